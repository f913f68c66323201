import { z } from 'zod';
import { MESSAGE_KIND_NAMES } from '#model/messages';
import { CAPABILITIES, type Driver } from './driver.ts';

export const CAPABILITIES_VIEW = CAPABILITIES.extend({
  sends: z.boolean().describe('It can send mail, once it has the settings for that.'),
});

export const DRIVER_VIEW = z.object({
  kind: z.string(),
  description: z.string(),
  messageKind: z.enum(MESSAGE_KIND_NAMES),
  capabilities: CAPABILITIES_VIEW,
  settings: z
    .record(z.string(), z.unknown())
    .nullable()
    .describe("The JSON Schema of a new account's own fields. Null if `POST /v1/accounts` does not make it."),
  signIns: z.array(z.string()).describe('The providers with which `POST /v1/sign-ins` makes it.'),
});
export type DriverView = z.output<typeof DRIVER_VIEW>;

/** Finds an account's driver. */
export class Drivers {
  constructor(readonly all: readonly Driver[]) {}

  of({ kind }: { kind: string }): Driver {
    const driver = this.all.find((each) => each.kind === kind);
    if (!driver) throw new Error(`This Postern has no driver for accounts of the kind "${kind}".`);
    return driver;
  }

  views(): DriverView[] {
    return this.all.map((driver) => ({
      kind: driver.kind,
      description: driver.description,
      messageKind: driver.messageKind,
      capabilities: capabilitiesOf(driver),
      settings: driver.setup?.schema ? z.toJSONSchema(driver.setup.schema, { io: 'input' }) : null,
      signIns: [...(driver.setup?.signIn?.providers ?? [])],
    }));
  }
}

export function capabilitiesOf(driver: Driver): DriverView['capabilities'] {
  return { ...driver.capabilities, sends: driver.send !== undefined };
}
