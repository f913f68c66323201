/** A rule names whole addresses. An app that knows only a name says so, and the owner is offered the addresses that it means. */
import { RULE } from '#access';
import { ownerGrant, type Rule, type Terms } from '#model/grants';
import type { Provider } from '#provider';
import type { AskedTerms } from './scope.ts';

/** `asked` is bound. Only addresses in the rule's own messages are taken, since the app is told what it was granted. */
export async function withAboutResolved(
  provider: Provider,
  userId: string,
  { about, ...asked }: AskedTerms,
  cancel: AbortSignal,
): Promise<Terms> {
  const [rule] = asked.rules;
  if (!about || !rule) return asked;
  const grant = { ...ownerGrant(userId), isOwner: false, contacts: true, rules: [rule], except: asked.except };
  const meant = await provider.addressesMeant(
    grant,
    { type: 'list', scope: { kind: 'all' }, filters: [], participants: [], count: false, inAnyFolder: true },
    { ...about, participant: about.participant === undefined ? undefined : [about.participant] },
    cancel,
  );
  return { ...asked, rules: meant.length === 0 ? [] : [limitedTo(rule, meant)] };
}

/** No rule can name a sender such as "BANK", or hundreds of people. It then stays as wide as it was asked for. */
function limitedTo(rule: Rule, addresses: readonly string[]): Rule {
  const { participants: schema } = RULE.shape;
  const participants = schema.safeParse(addresses.filter((each) => schema.safeParse([each]).success)).data;
  return participants ? { ...rule, participants } : rule;
}
