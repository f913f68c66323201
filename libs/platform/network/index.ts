export { AddressGuard } from './address-guard.ts';
export { CertificateFiles } from './certificate-files.ts';
export { guardedRequest } from './guarded-request.ts';
export { ANSWER_MS, demandReachable, POST_URL, postTo, Undelivered } from './post.ts';
