import { afterAll, afterEach, beforeAll, beforeEach } from '@jest/globals';
import { Postern } from '../postern.js';
import { OutlookPerson } from './person.js';
import { GraphStandIn } from './server.js';

/** Gives each test a new mailbox, on a Graph that behaves, and a Postern with no account. */
export function useGraph(take, env) {
  let graph, postern;
  beforeAll(async () => {
    graph = await GraphStandIn.start();
    postern = await Postern.start({ env: { ...graph.env, ...env } });
  });
  afterAll(() => postern.stop().then(() => graph.stop()));
  beforeEach(() => {
    Object.assign(graph, { before: () => undefined, after: () => undefined, rates: {}, requests: [] });
    const person = OutlookPerson.open(postern, graph);
    take({ postern, graph, person, mailbox: person.mailbox });
  });
  afterEach(async () => {
    for (const { name } of (await postern.call('GET', '/v1/accounts')).items)
      await postern.call('DELETE', `/v1/accounts/${name}`);
  });
}
