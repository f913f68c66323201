import { Body, Controller, Delete, Get, Param, Patch, Post, Query, Req, Res } from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiProduces, ApiTags } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Grant } from '#model/grants';
import type { Person } from '#model/people';
import {
  LIKELY_MERGE,
  NEW_PERSON,
  OTHER_PEOPLE,
  People,
  PEOPLE_IMPORT,
  PEOPLE_QUERY,
  PERSON_CHANGES,
  PERSON_VIEW,
  SPLIT,
  type LikelyMerge,
  type NewPerson,
  type PeopleImport,
  type PeopleQuery,
  type PersonChanges,
} from '#sources/people';
import { CurrentGrant, For } from '../auth/auth.guard.ts';
import { RequestBodies } from '../budget/request-bodies.ts';
import { contentDisposition } from '../content/download.ts';
import { HangUp } from '../http/hang-up.ts';
import { Answers, listOf } from '../http/openapi.ts';

@ApiTags('People')
@For('owner')
@Controller('v1')
export class PeopleController {
  constructor(
    private readonly people: People,
    private readonly bodies: RequestBodies,
  ) {}

  @Get('people')
  @Answers("List the owner's people, with all their addresses.", 200, listOf(PERSON_VIEW))
  list(
    @CurrentGrant() { userId }: Grant,
    @Query({ schema: PEOPLE_QUERY }) query: PeopleQuery,
  ): Promise<{ items: Person[]; next: string | null }> {
    return this.people.list(userId, query);
  }

  @Post('people')
  @Answers('Add a person.', 201, PERSON_VIEW)
  create(@CurrentGrant() { userId }: Grant, @Body({ schema: NEW_PERSON }) person: NewPerson): Promise<Person> {
    return this.people.create(userId, person);
  }

  @Post('people/import')
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  @Answers("Import the vCard file, or Google's or Outlook's CSV, that is the body.", 200, PEOPLE_IMPORT)
  import(
    @CurrentGrant() { userId }: Grant,
    @Req() request: FastifyRequest,
    @HangUp() hungUp: AbortSignal,
  ): Promise<PeopleImport> {
    return this.people.import(userId, this.bodies.stream(request), hungUp);
  }

  @Get('export/people')
  @ApiProduces('text/vcard')
  @Answers('All people, as a vCard file.', 200)
  async export(@CurrentGrant() { userId }: Grant, @Res() reply: FastifyReply): Promise<void> {
    const cards = await this.people.export(userId);
    await reply
      .type('text/vcard; charset=utf-8')
      .header('content-disposition', contentDisposition('postern.vcf'))
      .send(cards);
  }

  @Get('people/likely-merges')
  @Answers('Pairs of people who are likely one.', 200, listOf(LIKELY_MERGE))
  async likelyMerges(@CurrentGrant() { userId }: Grant): Promise<{ items: LikelyMerge[]; next: null }> {
    return { items: await this.people.likelyMerges(userId), next: null };
  }

  @Get('people/:id')
  @Answers('Show one person.', 200, PERSON_VIEW)
  get(@CurrentGrant() { userId }: Grant, @Param('id') id: string): Promise<Person> {
    return this.people.get(userId, id);
  }

  @Patch('people/:id')
  @Answers('Rename a person, or replace their addresses.', 200, PERSON_VIEW)
  update(
    @CurrentGrant() { userId }: Grant,
    @Param('id') id: string,
    @Body({ schema: PERSON_CHANGES }) changes: PersonChanges,
  ): Promise<Person> {
    return this.people.update(userId, id, changes);
  }

  @Delete('people/:id')
  @Answers('Remove a person. Their messages stay.', 204)
  remove(@CurrentGrant() { userId }: Grant, @Param('id') id: string): Promise<void> {
    return this.people.remove(userId, id);
  }

  @Post('people/:id/merge')
  @Answers('Merge other people into this one, who keeps their id and name.', 200, PERSON_VIEW)
  merge(
    @CurrentGrant() { userId }: Grant,
    @Param('id') id: string,
    @Body({ schema: OTHER_PEOPLE }) { ids }: { ids: string[] },
  ): Promise<Person> {
    return this.people.merge(userId, id, ids);
  }

  @Post('people/:id/split')
  @Answers("Move some of this person's addresses to a new person, who is the answer.", 201, PERSON_VIEW)
  split(
    @CurrentGrant() { userId }: Grant,
    @Param('id') id: string,
    @Body({ schema: SPLIT }) parted: NewPerson,
  ): Promise<Person> {
    return this.people.split(userId, id, parted);
  }

  @Post('people/:id/keep-apart')
  @Answers('Say that other people are not this one, so that merging them is no longer offered.', 204)
  keepApart(
    @CurrentGrant() { userId }: Grant,
    @Param('id') id: string,
    @Body({ schema: OTHER_PEOPLE }) { ids }: { ids: string[] },
  ): Promise<void> {
    return this.people.keepApart(userId, id, ids);
  }
}
