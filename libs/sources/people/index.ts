export { People } from './people.ts';
export { adoptNames, catchUpWithPhone } from './phone-names.ts';
export * from './schemas.ts';
