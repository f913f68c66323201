/** The SDK imports nothing of the server's, so its types are written by hand. These hold them to the schemas. */
import type { z } from 'zod';
import type { NEW_GRANT, RULE } from '#access';
import type * as Sdk from '#client';
import type {
  COMMAND_CONTENT,
  COMMAND_VIEW,
  DRAFT_MAIL,
  DRAFT_VIEW,
  MAIL_TO_SEND,
  MESSAGE_CHANGES,
  SMS_TO_SEND,
} from '#commands';
import type { ACCOUNT_ROW, CONTENT_QUERY, FILTER_QUERY, FOLDER_ROW, MESSAGE_ROW, PERSON_ROW } from '#provider';
import type { CAPABILITY, RESOLUTION } from '#surfaces/phrases';
import type { SLICE, SLICE_LISTING, SLICE_MODE, SLICE_QUERY } from '#surfaces/slices';
import type { CHANGE } from '../../apps/gateway/changes/changes.controller.ts';
import type { PAGE } from '../../apps/gateway/content/content.controller.ts';
import type { EDIT_QUERY, OPERATION } from '../../apps/gateway/writes/operations.ts';
import type { Expect, Fits, Of, Reads, Same, SameFields } from './drift.ts';

export type Rows = [
  Expect<Same<Partial<Sdk.GroupedMessage>, Of<typeof MESSAGE_ROW>>>,
  Expect<Same<Partial<Sdk.Folder>, Of<typeof FOLDER_ROW>>>,
  Expect<Same<Partial<Sdk.Account>, Of<typeof ACCOUNT_ROW>>>,
  Expect<Same<Partial<Sdk.Person>, Of<typeof PERSON_ROW>>>,
  Expect<Reads<Sdk.Page<unknown>, Of<typeof PAGE>>>,
  Expect<
    Same<
      Extract<Sdk.FeedEvent<Partial<Sdk.GroupedMessage>>, { type: 'change' }>,
      Of<typeof CHANGE> & { type: 'change'; state: string }
    >
  >,
];

/** The SDK takes more forms of a parameter than a URL has, such as one folder for a list of them. */
type SameParameters<Options, Query> =
  SameFields<Options, Query> | Fits<Omit<Query, 'columns'>, Omit<Options, 'columns'>>;

export type Queries = [
  Expect<SameParameters<Sdk.Filters, Of<typeof FILTER_QUERY>>>,
  Expect<SameParameters<Sdk.QueryOptions, Of<typeof CONTENT_QUERY>>>,
  Expect<SameParameters<Sdk.SliceOptions, Of<typeof SLICE_QUERY>>>,
  Expect<SameParameters<Omit<Sdk.EditOptions, 'idempotencyKey'>, Of<typeof EDIT_QUERY>>>,
];

/** As JSON, in which bytes are base64. */
type Sent<Type> = Type extends Uint8Array ? string : { -readonly [Key in keyof Type]: Sent<Type[Key]> };

/** The server takes all that the SDK allows, and the SDK can say all that the server understands. */
type SameBody<Body, Schema extends z.ZodType> =
  SameFields<Sent<Body>, Of<Schema>> | Fits<Sent<Body>, z.input<Schema>> | Fits<Of<Schema>, Body>;

export type Writes = [
  // A forward needs no `subject`, but programs that read the SDK's type count on one.
  Expect<SameBody<Omit<Sdk.MailToSend, 'subject'> & { subject?: string }, typeof MAIL_TO_SEND>>,
  Expect<SameBody<Sdk.SmsToSend, typeof SMS_TO_SEND>>,
  Expect<SameBody<Sdk.MessageChanges, typeof MESSAGE_CHANGES>>,
  Expect<SameBody<Sdk.Rule, typeof RULE>>,
  Expect<Same<Sdk.Operation['method'], Of<typeof OPERATION>['method']>>,
  Expect<Reads<Sdk.Command, Of<typeof COMMAND_VIEW>>>,
  Expect<Same<Sdk.CommandContent, Of<typeof COMMAND_CONTENT>>>,
  Expect<SameBody<Partial<Sdk.MailToSend>, typeof DRAFT_MAIL>>,
  Expect<Same<Sdk.Draft, Of<typeof DRAFT_VIEW>>>,
  Expect<Same<Sdk.WriteLimits, Pick<Of<typeof NEW_GRANT>, keyof Sdk.WriteLimits>>>,
];

/** The server builds these with the SDK's own types, which are finer than the schemas: each `kind` is listed. */
type Refines<Type, Source> = SameFields<Type, Source> | Fits<Type, Source>;

export type Slices = [
  Expect<Refines<Sdk.Slice | Sdk.PermissionSlice, Of<typeof SLICE>>>,
  Expect<Refines<Sdk.SliceListing, Of<typeof SLICE_LISTING>>>,
  Expect<Same<Sdk.SliceMode, Of<typeof SLICE_MODE>>>,
  Expect<Same<Sdk.Capability, Of<typeof CAPABILITY>>>,
  Expect<Reads<Omit<Sdk.Resolution, 'slice'>, Of<typeof RESOLUTION>>>,
  Expect<SameFields<Sdk.Resolution, Of<typeof RESOLUTION>>>,
];
