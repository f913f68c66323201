import type { Request } from './scope.ts';
import { call } from './server.ts';

type Codes = Record<'device_code' | 'user_code' | 'verification_uri_complete', string> & { interval: number };

/** RFC 8628 §3.5. */
const SLOW_DOWN_SECONDS = 5;

/** Gets a token by OAuth's device flow, which needs neither a redirect nor a pop-up. */
export async function askForToken(
  { app, scope, details }: Request & { app: string },
  prompt: (url: string, code: string) => void,
  signal: AbortSignal,
): Promise<string> {
  const post = <Answer>(endpoint: string, form: Record<string, string>): Promise<Answer> =>
    call(`oauth/${endpoint}`, { method: 'POST', body: new URLSearchParams(form), signal });
  const { client_id } = await post<{ client_id: string }>('register', { client_name: app });
  const codes = await post<Codes>('device_authorization', {
    client_id,
    scope,
    ...(details && { authorization_details: details }),
  });
  prompt(codes.verification_uri_complete, codes.user_code);
  const form = {
    client_id,
    device_code: codes.device_code,
    grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
  };
  for (let seconds = codes.interval; ;) {
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    try {
      return (await post<{ access_token: string }>('token', form)).access_token;
    } catch (error) {
      const { cause } = error as Error;
      if (cause === 'slow_down') seconds += SLOW_DOWN_SECONDS;
      else if (cause !== 'authorization_pending') throw error;
    }
  }
}
