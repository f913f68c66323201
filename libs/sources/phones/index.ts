export { Devices, type CallingPhone } from './devices.ts';
export { phoneDriver } from './driver.ts';
export { smsHeader } from './exported-mbox.ts';
export {
  DEVICE_CHANGES,
  DEVICE_VIEW,
  INGESTED,
  NEW_DEVICE,
  PAIRED_DEVICE,
  type DeviceChanges,
  type DeviceView,
  type Ingested,
  type NewDevice,
  type PairedDevice,
} from './schemas.ts';
