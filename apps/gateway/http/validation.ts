import type { ArgumentMetadata, CallHandler, ExecutionContext, NestInterceptor, PipeTransform } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import type { FastifyRequest } from 'fastify';
import type { Observable } from 'rxjs';
import type { z } from 'zod';
import { hasUnstorableText, Problem } from '#platform/problems';

const FAULTS_SHOWN = 5;
const TYPE_WORDS: Partial<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

/** OAuth has rules of its own: forms for bodies, and unknown parameters ignored. */
export function isOAuthRoute({ routeOptions }: FastifyRequest): boolean {
  return /^\/(oauth|\.well-known)\//.test(routeOptions.url ?? '');
}

/** A value that fits its schema, or a refusal that says where it does not. `where` names the value as a whole. */
export function check<Schema extends z.ZodType>(schema: Schema, value: unknown, where: string): z.output<Schema> {
  refuseUnstorableText(value);
  const noun = where === 'query' ? 'parameter' : 'field';
  const parsed = schema.safeParse(value, {
    error: (issue) => {
      if (issue.code === 'unrecognized_keys')
        return `unknown ${noun} "${issue.keys.slice(0, FAULTS_SHOWN).join('", "')}"`;
      return issue.input === undefined ? 'is missing' : wordsFor(issue);
    },
  });
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues
    .slice(0, FAULTS_SHOWN)
    .map(({ path, message }) => `${path.join('.') || where}: ${message}`);
  throw new Problem('invalid_request', `${faults.join('; ').slice(0, 1000)}.`);
}

/** In the place of zod's own, which name its types. A schema's message for a check comes before these. */
function wordsFor(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_type') return `must be ${TYPE_WORDS[issue.expected] ?? `of the type ${issue.expected}`}`;
  if (issue.code === 'invalid_value') return `must be ${issue.values.map((each) => JSON.stringify(each)).join(' or ')}`;
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return undefined;
  const bound = issue.code === 'too_small' ? `at least ${issue.minimum}` : `at most ${issue.maximum}`;
  const unit = issue.origin === 'string' ? 'characters' : issue.origin === 'array' && 'entries';
  if (!unit) return issue.inclusive === false ? undefined : `must be ${bound}`;
  return bound === 'at least 1' ? 'must not be empty' : `must have ${bound} ${unit}`;
}

function refuseUnstorableText(value: unknown): void {
  if (hasUnstorableText(value))
    throw new Problem('invalid_request', 'Text may hold neither NUL nor half a surrogate pair.');
}

/** Checks each `@Body`, `@Query` and `@Param` against its zod schema. */
export class SchemaPipe implements PipeTransform {
  transform(value: unknown, { type, schema }: ArgumentMetadata): unknown {
    if (schema) return check(schema as z.ZodType, value, type);
    if (type === 'param') refuseUnstorableText(value);
    return value;
  }
}

/** Refuses a query or a body on a route that takes none, so that nothing is silently ignored. */
export class NothingIgnored implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    // OAuth, MCP and phone apps send what they like.
    if (isOAuthRoute(request) || /^\/(d\/|mcp$)/.test(request.routeOptions.url ?? '')) return next.handle();
    const { query, body } = request;
    const declared = Reflect.getMetadata(ROUTE_ARGS_METADATA, context.getClass(), context.getHandler().name) as
      object | undefined;
    const takes = (kind: RouteParamtypes): boolean =>
      Object.keys(declared ?? {}).some((key) => key.startsWith(`${kind}:`));
    const [parameter, field] = [query, body].map((given) => Object.keys(given ?? {})[0]?.slice(0, 100));
    if (parameter !== undefined && !takes(RouteParamtypes.QUERY)) {
      throw new Problem('invalid_request', `query: unknown parameter "${parameter}". This route takes none.`);
    }
    if (field !== undefined && !takes(RouteParamtypes.BODY)) {
      throw new Problem('invalid_request', `body: unknown field "${field}". This route takes no body.`);
    }
    return next.handle();
  }
}
