export { checkSmtp, sendBySmtp } from './submit.ts';
