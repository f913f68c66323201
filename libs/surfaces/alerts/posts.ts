import { sql, type Queryable, type Secrets, type Sql, type Store } from '#platform/database';
import { ANSWER_MS, postTo, Undelivered, type AddressGuard } from '#platform/network';
import type { AlertNews, AlertTarget } from './schemas.ts';
import { textOf } from './wording.ts';

interface Claimed extends Pick<AlertTarget, 'id' | 'format'> {
  url: Buffer;
  postId: number;
  news: AlertNews;
}

/** If a gateway dies in the middle of a post, another makes it again after this. */
const CLAIM_SECONDS = ANSWER_MS / 1000 + 20;
const LONGEST_RETRY_SECONDS = 900;
const GIVE_UP_DAYS = 3;
/** For a target that is down while an app fails again and again. The newest are kept. */
const MOST_WAITING = 200;

export const sealUrl = (secrets: Secrets, id: string, url: string): Buffer<ArrayBuffer> =>
  secrets.seal(`alert target ${id}`, Buffer.from(url));
export const openUrl = (secrets: Secrets, { id, url }: { id: string; url: Uint8Array }): string | null =>
  secrets.open(`alert target ${id}`, url)?.toString() ?? null;

/** For each of the user's targets, or for only one. */
export async function queuePosts(
  connection: Queryable,
  posts: readonly { userId: string; targetId?: string; news: AlertNews }[],
): Promise<void> {
  if (posts.length === 0) return;
  await connection.query(sql`
    INSERT INTO alert_post (target_id, alert)
    SELECT id, news FROM ROWS FROM (json_to_recordset(${JSON.stringify(posts)}) AS ("userId" uuid, "targetId" uuid, news json))
        WITH ORDINALITY AS post ("userId", "targetId", news, place)
      JOIN alert_target ON user_id = "userId" AND id = coalesce("targetId", id)
    ORDER BY place`);
  await connection.query(sql`
    DELETE FROM alert_post WHERE id IN (
      SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY target_id ORDER BY id DESC) AS place FROM alert_post) each
      WHERE place > ${MOST_WAITING})`);
}

/** Sends each target its news in order. A target that does not answer holds up no other. */
export class AlertPosts {
  private readonly underWay = new Set<Promise<void>>();

  constructor(
    private readonly store: Store,
    private readonly guard: AddressGuard,
    private readonly site: () => string,
  ) {}

  /** Starts on every target that is due, and does not wait for them. */
  async start(signal: AbortSignal, onError: (error: unknown) => void): Promise<void> {
    for (const first of await this.claim(sql`due_at <= now()`)) {
      const work = this.drain(first, signal)
        .catch(onError)
        .finally(() => this.underWay.delete(work));
      this.underWay.add(work);
    }
  }

  async idle(): Promise<void> {
    await Promise.all(this.underWay);
  }

  private claim(which: Sql): Promise<Claimed[]> {
    return this.store.database.query(sql`
      UPDATE alert_target SET due_at = now() + ${CLAIM_SECONDS} * interval '1 s'
      FROM (SELECT DISTINCT ON (target_id) target_id, id AS post_id, alert FROM alert_post ORDER BY target_id, id) first
      WHERE id = target_id AND ${which} RETURNING id, url, format, post_id AS "postId", alert AS news`);
  }

  private async drain(first: Claimed, signal: AbortSignal): Promise<void> {
    for (let post: Claimed | undefined = first; post && !signal.aborted;) {
      if (!(await this.deliver(post))) return;
      [post] = await this.claim(sql`id = ${first.id} AND due_at <= now() + interval '1 ms'`);
    }
  }

  /** A stop waits for the answer, since a post that was cut short would be made twice. */
  private async deliver(post: Claimed): Promise<boolean> {
    const { database } = this.store;
    const { id, postId } = post;
    try {
      await this.post(post);
    } catch (error) {
      if (!(error instanceof Undelivered)) throw error;
      await database.query(sql`
        WITH stale AS (
          DELETE FROM alert_post WHERE target_id = ${id} AND created_at < now() - ${GIVE_UP_DAYS} * interval '1 day')
        UPDATE alert_target SET failures = failures + 1, error = ${error.message.replace(/\p{Cc}/gu, ' ').slice(0, 300)},
          due_at = now() + least(2 ^ least(failures, 20), ${LONGEST_RETRY_SECONDS}) * interval '1 s' WHERE id = ${id}`);
      return false;
    }
    await database.query(sql`
      WITH posted AS (DELETE FROM alert_post WHERE id = ${postId})
      UPDATE alert_target SET failures = 0, error = NULL, delivered_at = now(), due_at = now() WHERE id = ${id}`);
    return true;
  }

  private async post({ format, news, ...target }: Claimed): Promise<void> {
    const url = openUrl(this.store.secrets, target);
    if (url === null) throw new Undelivered("Postern's secret key was replaced. Add the target again.");
    const site = this.site();
    const [type, body] =
      format === 'text'
        ? ['text/plain; charset=utf-8', textOf(news, site)]
        : ['application/json', JSON.stringify({ ...news, url: site + news.page })];
    await postTo(this.guard, url, { headers: { 'content-type': type }, body }, []);
  }
}
