import { headerBlock, MAX_HEADER_BYTES } from '#parsing/mime';
import { CappedBytes, type LargeMails, type Spool } from '#pipeline/large-mails';
import { Refusal } from '#sources/connection';
import { isNotFound, NoAnswer } from './errors.ts';
import { piecesOf, type GraphClient } from './graph-client.ts';
import { messagePath } from './items.ts';

/** Graph does not tell a size beforehand, so a mail goes into a file once it has more than this. */
const BYTES_IN_MEMORY = 2 * 2 ** 20;
const DEADLINE_MS = 30 * 60_000;

export interface Mime {
  raw: Buffer;
  size: number;
  headersOnly: boolean;
}

/** One message's MIME, on its way in. It must be closed, and a large one's bytes last only until then. */
export class Download {
  private head = new CappedBytes(BYTES_IN_MEMORY);
  private spool: Spool | undefined;

  constructor(
    private readonly largeMails: LargeMails,
    private readonly maxMailBytes: number,
  ) {}

  get isSpooled(): boolean {
    return this.spool !== undefined;
  }

  /** Gives null if the message is gone. One that breaks the connection each time must not hold up the others. */
  async fetch(client: GraphClient, id: string): Promise<this | null | Refusal> {
    const call = { path: `${messagePath(id)}/$value`, deadlineMs: DEADLINE_MS };
    const attempt = (): Promise<void> => client.request(call, (response) => this.take(response));
    try {
      await attempt().catch((error: unknown) =>
        error instanceof NoAnswer ? attempt() : Promise.reject(error as Error),
      );
      return this.head.size > 0 ? this : new Refusal('Microsoft Graph gave no bytes for it.');
    } catch (error) {
      if (error instanceof NoAnswer) return new Refusal(error.message, 'UNAVAILABLE');
      if (!(error instanceof Refusal)) throw error;
      return isNotFound(error) ? null : error;
    }
  }

  async load(): Promise<Mime> {
    const { size, kept } = this.head;
    if (size > this.maxMailBytes)
      return { raw: Buffer.from(headerBlock(kept.subarray(0, MAX_HEADER_BYTES))), size, headersOnly: true };
    return { raw: (await this.spool?.load()) ?? kept, size, headersOnly: false };
  }

  async close(): Promise<void> {
    const { spool } = this;
    this.spool = undefined;
    await spool?.close();
  }

  private async take(response: Response): Promise<void> {
    await this.close();
    const head = (this.head = new CappedBytes(BYTES_IN_MEMORY));
    for await (const piece of piecesOf(response)) {
      const size = head.size + piece.length;
      if (size > this.maxMailBytes) await this.close();
      else if (size > BYTES_IN_MEMORY) {
        if (!this.spool) await (this.spool = await this.largeMails.spool()).add(head.kept);
        await this.spool.add(piece);
      }
      head.add(piece);
    }
  }
}
