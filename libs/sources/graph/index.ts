export { graphDriver } from './driver.ts';
