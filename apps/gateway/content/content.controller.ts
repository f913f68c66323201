import { applyDecorators, Controller, Get, Query, Res } from '@nestjs/common';
import { ApiParam, ApiResponse, ApiTags } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { AccessWatcher, type Caller } from '#access';
import { noteGarbage } from '#platform/memory';
import {
  ACCOUNT_ROW,
  CONTENT_QUERY,
  FOLDER_ROW,
  MESSAGE_ROW,
  parsePath,
  PERSON_ROW,
  Provider,
  writeUri,
  type ContentQuery,
} from '#provider';
import { CurrentCaller, For } from '../auth/auth.guard.ts';
import { contentPathOf } from '../http/content-path.ts';
import { Answers } from '../http/openapi.ts';
import { PROBLEM_CONTENT } from '../http/problems.ts';
import { Site } from '../site/site.ts';
import { sendDownload } from './download.ts';
import { jsonBytes } from './json-bytes.ts';
import { JSON_LD, prefersJsonLd, queryJsonLd } from './json-ld.ts';
import { whileUnchanged } from './while-unchanged.ts';

const WARNINGS = z.array(z.string()).optional().describe('What was not understood in `q`, and what to type instead.');

export const PAGE = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  rows: z.array(z.union([MESSAGE_ROW, FOLDER_ROW, ACCOUNT_ROW, PERSON_ROW])),
  next: z.string().nullable(),
  state: z.string(),
  total: z.int().optional(),
  warnings: WARNINGS,
});

const ANSWER = z.union([PAGE, z.object({ count: z.int(), state: z.string(), warnings: WARNINGS })]);

const PATHS = `\`accounts\`, \`people\`, \`folders/<account>\`, \`threads/<id>\`, \`messages/<id>\`, \`messages/<id>/raw\`,
\`messages/<id>/attachments/<n>\`, \`messages/<id>/attachments/<n>/text\`;
or \`all\`, \`sms\`, \`mail/-\` or \`mail/<account>\`, followed by any of \`in\`, \`out\`,
\`read\`, \`unread\` and a part of a participant, and then \`count\` if wanted. Its slashes are all plain, or all
\`%2F\`. A message or a thread also comes as \`${JSON_LD}\`.`;

function AnswersContent(summary: string): MethodDecorator {
  return applyDecorators(
    Answers(summary, 200, ANSWER),
    ApiParam({ name: 'path', type: String, description: PATHS, example: 'all' }),
    ApiResponse({ status: 206, description: 'A range of a raw message or an attachment.' }),
    ApiResponse({
      status: 422,
      description: 'It cannot be read. For an attachment with no text, `cause` says why.',
      content: PROBLEM_CONTENT,
    }),
  );
}

@ApiTags('Content')
@Controller()
export class ContentController {
  constructor(
    private readonly provider: Provider,
    private readonly accessWatcher: AccessWatcher,
    private readonly site: Site,
  ) {}

  @Get('v1/content/*')
  @For('grant')
  @AnswersContent('Read messages, folders, accounts or people, as far as the grant reaches.')
  async read(
    @CurrentCaller() caller: Caller,
    @Query({ schema: CONTENT_QUERY }) query: ContentQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const cancel = whileUnchanged(this.accessWatcher, caller, reply);
    const path = parsePath(contentPathOf(reply.request));
    if (path.type === 'raw' || path.type === 'attachment') {
      const download = await this.provider.download(caller.grant, path, query, cancel);
      this.holdUntilSent(caller, reply, download.heldBytes);
      await sendDownload(reply, download, cancel);
    } else if ((path.type === 'message' || path.type === 'thread') && prefersJsonLd(reply.request.headers.accept)) {
      const asker = { grant: caller.grant, base: `${this.site.url}/v1/content`, cancel };
      const { document, next } = await queryJsonLd(this.provider, asker, path, query);
      if (next) reply.header('link', `<${writeUri([], { ...query, offset: undefined, cursor: next })}>; rel="next"`);
      await this.sendJson(caller, reply.type(`${JSON_LD}; charset=utf-8`), document);
    } else {
      const answer = await this.provider.query(caller.grant, path, query, cancel);
      await this.sendJson(caller, reply.type('application/json; charset=utf-8'), answer);
    }
  }

  @Get('c/:hash/*')
  @For('hash-in-path')
  @AnswersContent('The same, for a caller that can only hold a URL.')
  @ApiParam({ name: 'hash', type: String, description: "The grant's hash." })
  readByUrl(
    @CurrentCaller() caller: Caller,
    @Query({ schema: CONTENT_QUERY }) query: ContentQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.read(caller, query, reply);
  }

  private async sendJson(caller: Caller, reply: FastifyReply, answer: object): Promise<void> {
    const json = jsonBytes(answer);
    this.holdUntilSent(caller, reply, json.length);
    await reply.send(json);
    noteGarbage(json.length);
  }

  /** A caller that does not read its answers then waits for its next ones, in place of filling the memory. */
  private holdUntilSent({ grant }: Caller, { raw }: FastifyReply, bytes: number): void {
    if (!raw.destroyed) raw.once('close', this.provider.hold(grant, bytes));
  }
}
