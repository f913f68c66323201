export { addressesIn } from './address-lists.ts';
export {
  comparable,
  formerAddress,
  isRegion,
  isSameAddress,
  isValidNumber,
  normalizeAddress,
  numberDigits,
  numberToDial,
  regionOf,
  sameAsAnyOf,
  searchDigits,
  storedSpellings,
  tailOf,
} from './addresses.ts';
export { comparableMailAddress } from './mail-addresses.ts';
