import { StartupError } from '#platform/problems';
import { flagOf, readSettings, SETTINGS, variableOf, type SettingName, type Settings } from '#platform/settings';
import type { SettingFlags } from '../setting-options.ts';

/** These lead to a real installation's data, or open it. */
const OF_REAL_DATA = SETTINGS.keyof().options.filter(
  (name) =>
    /^(kafka|blob|backup)/.test(name) ||
    ['dataDir', 'databaseUrl', 'secretKey', 'replaceSecretKey', 'adminToken'].includes(name),
);
/** As a variable, the public address is the real installation's too, and the demo's link would lead there. */
const NOT_INHERITED: readonly SettingName[] = [...OF_REAL_DATA, 'publicUrl'];

/** A flag was typed for this run, so it is refused. A variable may just lie in the shell, so it is passed over. */
export function demoSettings(
  flags: SettingFlags,
  environment: NodeJS.ProcessEnv,
): { settings: Settings; ignored: string[] } {
  const refused = OF_REAL_DATA.filter((name) => flags[name] !== undefined).map(flagOf);
  if (refused.length > 0) {
    throw new StartupError(`--demo has a scratch folder, log and key of its own. Leave out ${refused.join(', ')}.`);
  }
  const ignored = NOT_INHERITED.map(variableOf).filter((variable) => environment[variable]);
  const inherited = Object.entries(environment).filter(([variable]) => !ignored.includes(variable));
  return { settings: readSettings(flags, Object.fromEntries(inherited)), ignored };
}
