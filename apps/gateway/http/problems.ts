import { STATUS_CODES } from 'node:http';
import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { DISK_IS_FULL, isDatabaseDown, isDataFolderFull, isDiskFull } from '#platform/database';
import { errorCode, Problem, PROBLEM_STATUS } from '#platform/problems';
import type { Logger, Settings } from '#platform/settings';
import { noteRefusal } from '../audit/request-audit.ts';

export const PROBLEM_TYPE = 'application/problem+json';
export const PROBLEM_CONTENT = { [PROBLEM_TYPE]: { schema: { $ref: '#/components/schemas/Problem' } } };

export const PROBLEM_DOCUMENT = z.looseObject({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.enum(Object.keys(PROBLEM_STATUS)),
  detail: z.string(),
  faults: z
    .array(z.object({ field: z.string(), detail: z.string() }))
    .optional()
    .describe(
      '`detail` by the fields that it names, such as `to.1.address`, so that a form can show each in its place.',
    ),
});

/** A refusal about a field starts with its path and a colon. Several are parted by semicolons. */
const FIELD = /^([a-z]\w*(?:\.\w+)*): (.*)$/s;
const BETWEEN_FIELDS = /; (?=[a-z]\w*(?:\.\w+)*: )/;

function faultsIn(detail: string): { field: string; detail: string }[] | undefined {
  if (!FIELD.test(detail)) return undefined;
  return detail.split(BETWEEN_FIELDS).map((part) => {
    const [, field = '', words = ''] = FIELD.exec(part) ?? [];
    return { field, detail: words.replace(/\.$/, '') };
  });
}

/** RFC 9457. It has no `instance`, because a URL may hold a hash. */
export function documentOf({ code, message, extensions }: Problem): z.infer<typeof PROBLEM_DOCUMENT> {
  const status = PROBLEM_STATUS[code];
  const [title = '', faults] = [STATUS_CODES[status], faultsIn(message)];
  return { type: 'about:blank', title, status, code, detail: message, ...(faults && { faults }), ...extensions };
}

/** Turns whatever is thrown into a problem document. Only a `Problem`'s own words reach the caller. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    this.send(error, host.switchToHttp().getResponse<FastifyReply>());
  }

  send(error: unknown, reply: FastifyReply): void {
    if (reply.raw.destroyed) return;
    const document = documentOf(this.toProblem(error, reply));
    if (reply.raw.headersSent) return void reply.raw.destroy();
    noteRefusal(reply.request, document.code);
    if (typeof document.retryAfter === 'number') reply.header('retry-after', document.retryAfter);
    if (document.status === 401) reply.header('www-authenticate', 'Bearer');
    if (document.status === 408) reply.header('connection', 'close');
    reply.removeHeader('content-disposition').removeHeader('content-length');
    reply.code(document.status).type(PROBLEM_TYPE).header('cache-control', 'no-store').send(JSON.stringify(document));
  }

  private toProblem(error: unknown, reply: FastifyReply): Problem {
    if (error instanceof Problem) return error;
    const status = error instanceof HttpException ? error.getStatus() : (error as { statusCode?: number }).statusCode;
    if (status === 404) return new Problem('not_found', 'There is no such route. /docs lists them.');
    if (status === 415) return new Problem('unsupported_media_type', 'Send the body as application/json.');
    if (errorCode(error) === 'FST_ERR_BAD_URL') {
      return new Problem('invalid_path', 'The path is not percent-encoded UTF-8. Write "%" as "%25".');
    }
    if (status !== undefined && status < 500) return new Problem('invalid_request', 'The request is malformed.');

    // The route's pattern and not its URL, which may hold a hash or a search.
    this.logger.error({ error, route: reply.request.routeOptions.url }, 'A request failed');
    if (isDiskFull(error) || (isDatabaseDown(error) && isDataFolderFull(this.settings))) {
      return new Problem('unavailable', DISK_IS_FULL);
    }
    return isDatabaseDown(error)
      ? new Problem('unavailable', 'The database is out of reach. Try again shortly.')
      : new Problem('internal', "Postern failed. The server's log has the cause.");
  }
}
