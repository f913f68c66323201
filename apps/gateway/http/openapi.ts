import { applyDecorators, HttpCode } from '@nestjs/common';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { ApiOperation, ApiResponse, DocumentBuilder, SwaggerModule, type OpenAPIObject } from '@nestjs/swagger';
import { z } from 'zod';
import { VERSION } from '#platform/settings';
import { DOWNLOAD_PATHS } from '../content/download-paths.ts';
import { PROBLEM_CONTENT, PROBLEM_DOCUMENT } from './problems.ts';

/** A route's summary, its status, and the shape of its answer. */
export function Answers(summary: string, status: number, schema?: z.ZodType): MethodDecorator {
  return applyDecorators(
    HttpCode(status),
    ApiOperation({ summary }),
    ApiResponse({ status, description: 'Done.', standardSchema: schema }),
    ApiResponse({
      status: 'default',
      description: 'A refusal. `detail` says what to do.',
      content: PROBLEM_CONTENT,
    }),
  );
}

export function listOf(item: z.ZodType): z.ZodType {
  return z.object({ items: z.array(item), next: z.string().nullable() });
}

export function serveOpenApi(app: NestFastifyApplication): void {
  SwaggerModule.setup('docs', app, () => describe(app), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Postern API',
    // Otherwise the page sends this server's address to an outside validator.
    swaggerOptions: { validatorUrl: null },
  });
}

function describe(app: NestFastifyApplication): OpenAPIObject {
  const base = new DocumentBuilder()
    .setTitle('Postern')
    .setDescription("A person's mail and SMS, with each app seeing only what it was granted.")
    .setVersion(VERSION)
    .addBearerAuth({
      type: 'http',
      scheme: 'bearer',
      bearerFormat: 'opaque',
      description: "A grant's hash, or an owner's token.",
    })
    .build();
  const document = SwaggerModule.createDocument(app, base);
  const problem = z.toJSONSchema(PROBLEM_DOCUMENT, { target: 'openapi-3.0' });
  document.components = {
    ...document.components,
    schemas: { ...document.components?.schemas, Problem: problem as object },
  };
  // Fastify's wildcard has no name.
  document.paths = Object.fromEntries(
    Object.entries(document.paths).map(([path, item]) => [path.replace(/\*$/, '{path}'), item]),
  );
  allowNullInEnums(document);
  return { ...document, paths: { ...document.paths, ...DOWNLOAD_PATHS } };
}

/** In OpenAPI 3.0, `nullable` does not widen an `enum`, and generated clients hold to that. */
function allowNullInEnums(node: unknown): void {
  if (typeof node !== 'object' || node === null) return;
  const schema = node as { nullable?: unknown; enum?: unknown[] };
  if (schema.nullable === true && schema.enum?.includes(null) === false) schema.enum = [...schema.enum, null];
  Object.values(node).forEach(allowNullInEnums);
}
