import type { OpenAPIObject } from '@nestjs/swagger';
import { PROBLEM_CONTENT } from '../http/problems.ts';

const BYTES = { schema: { type: 'string', format: 'binary' } };
const ID = { name: 'id', in: 'path', required: true, schema: { type: 'string' } } as const;
const NUMBER = { name: 'n', in: 'path', required: true, schema: { type: 'integer', minimum: 0 } } as const;

function download(operationId: string, summary: string, parameters: object[], content: object): object {
  const responses = {
    200: { description: 'Done.', content },
    default: { description: 'A refusal. `detail` says what to do.', content: PROBLEM_CONTENT },
  };
  return { get: { operationId, summary, tags: ['Content'], security: [{ bearer: [] }], parameters, responses } };
}

const FILE = { 'application/octet-stream': BYTES, '*/*': BYTES };

/** One route serves every content path. These are described apart, or a generated client would parse them as JSON. */
export const DOWNLOAD_PATHS: OpenAPIObject['paths'] = {
  '/v1/content/messages/{id}/raw': download('ContentController_raw', "A message's own bytes.", [ID], FILE),
  '/v1/content/messages/{id}/attachments/{n}': download(
    'ContentController_attachment',
    'An attachment, by its place in `attachments`.',
    [ID, NUMBER],
    FILE,
  ),
  '/v1/content/messages/{id}/attachments/{n}/text': download(
    'ContentController_attachmentText',
    "An attachment's text.",
    [ID, NUMBER],
    { 'text/plain': { schema: { type: 'string' } } },
  ),
};
