import { ENGLISH } from '../../../test/support/graph/mailbox.js';
import { GraphStandIn, MISBEHAVIOUR } from '../../../test/support/graph/server.js';

export const kind = 'graph';

export async function start() {
  const graph = Object.assign(await GraphStandIn.start(), { rates: MISBEHAVIOUR, pageSize: 1 });
  return {
    env: graph.env,
    newSource(postern, name) {
      const mailbox = graph.newMailbox({ ...ENGLISH, sentitems: 'Sent', deleteditems: 'Trash' });
      const messageOf = ({ text }) => [...mailbox.messages.values()].find(({ raw }) => raw.includes(text));
      return {
        async addAccount() {
          await graph.signIn(postern, mailbox.address, { name });
        },
        addWrongAccount: (other) => graph.signIn(postern, 'nobody@firm.test', { name: other }),
        get secrets() {
          return graph.signIns.answers.flatMap((answer) => [answer.access_token, answer.refresh_token]);
        },
        deliver: ({ raw }) => mailbox.add(mailbox.folder('inbox'), raw),
        remove: (message) => mailbox.softDelete(messageOf(message)),
        find(message) {
          const { folder, isRead } = messageOf(message);
          return { folder: folder === mailbox.folder('inbox') ? 'INBOX' : folder.displayName, read: isRead };
        },
        sent: () => mailbox.sent.map(({ raw }) => raw),
      };
    },
    stop: () => graph.stop(),
  };
}
