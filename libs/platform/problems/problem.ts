/** Every refusal that a caller can meet, with its HTTP status. The codes are part of the public interface. */
export const PROBLEM_STATUS = {
  invalid_request: 400,
  invalid_path: 400,
  invalid_selection: 400,
  invalid_search: 400,
  invalid_cursor: 400,
  limit_exceeded: 400,
  query_timeout: 400,
  invalid_state: 400,
  invalid_frame: 400,
  private_address: 400,
  unauthorized: 401,
  second_factor: 401,
  forbidden: 403,
  not_found: 404,
  request_timeout: 408,
  conflict: 409,
  resync: 410,
  too_large: 413,
  unsupported_media_type: 415,
  range_not_satisfiable: 416,
  login_dns: 422,
  login_refused: 422,
  login_timeout: 422,
  login_certificate: 422,
  login_tls: 422,
  login_password: 422,
  login_signin: 422,
  login_failed: 422,
  login_private: 422,
  unreadable_message: 422,
  no_text: 422,
  unknown_folder: 422,
  cannot_send: 422,
  rate_limited: 429,
  internal: 500,
  unavailable: 503,
} as const;

export type ProblemCode = keyof typeof PROBLEM_STATUS;

/** A refusal whose message is fit to show to the caller, and says what to do. */
export class Problem extends Error {
  override readonly name = 'Problem';

  constructor(
    readonly code: ProblemCode,
    detail: string,
    readonly extensions: Readonly<Record<string, unknown>> = {},
  ) {
    super(detail);
  }
}

/** For `catch`: a refusal then starts with the field of the request that led to it, as a form needs. */
export function atField(field: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof Problem ? new Problem(error.code, `${field}: ${error.message}`, error.extensions) : error;
  };
}

/** For a refusal's words. Megabytes are of a million bytes, as in the settings. */
export function formatBytes(bytes: number): string {
  const [size, unit] = (
    [
      [1e9, 'GB'],
      [1e6, 'MB'],
    ] as const
  ).find(([least]) => bytes >= least) ?? [1, 'bytes'];
  return `${Math.ceil((100 * bytes) / size) / 100} ${unit}`;
}

/** A reason why Postern cannot start, which the operator can mend. It is printed without a stack. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

/** The `code` of a system, PostgreSQL or library error. */
export function errorCode(error: unknown): string | undefined {
  const code: unknown = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return (error as Partial<Error> | null)?.message || (errorCode(error) ?? String(error));
}
