/** Calls the admin routes through jQuery, to which the editor adds its address and the user's token. */

export class RequestError extends Error {
  constructor(
    readonly status: number,
    message = "",
  ) {
    super(message);
  }
}

export function explain(error: unknown, translate: Translate): string {
  if (!(error instanceof RequestError)) return String(error);
  return error.message || translate(error.status === 401 ? "error.permission" : "error.connection");
}

/** A refusal is JSON, also where bytes were asked for. */
function messageOf({ responseJSON }: JQuery.jqXHR, raw: unknown): string | undefined {
  try {
    return (raw instanceof ArrayBuffer ? JSON.parse(new TextDecoder().decode(raw)) : responseJSON)?.message;
  } catch {
    return undefined;
  }
}

function request<Answer>(route: string, options: JQuery.AjaxSettings, xhr = new XMLHttpRequest()): Promise<Answer> {
  return new Promise((resolve, reject) => {
    $.ajax({
      ...options,
      url: `sindy/${route}`,
      xhr: () => xhr,
      success: resolve,
      error: (refusal) => reject(new RequestError(refusal.status, messageOf(refusal, xhr.response))),
    });
  });
}

const asJson = (body: object) => ({ method: "POST", contentType: "application/json", data: JSON.stringify(body) });

export const get = <Answer>(route: string, query: Record<string, string>): Promise<Answer> =>
  request(route, { data: query, cache: false });

export const post = <Answer>(route: string, body: object): Promise<Answer> => request(route, asJson(body));

export const postForBytes = (route: string, body: object): Promise<ArrayBuffer> =>
  request(route, { ...asJson(body), dataType: "binary", xhrFields: { responseType: "arraybuffer" } });

export function upload(
  route: string,
  query: Record<string, string>,
  file: File,
  onShare: (share: number) => void,
  signal: AbortSignal,
): Promise<unknown> {
  const xhr = new XMLHttpRequest();
  xhr.upload.onprogress = ({ loaded, total }) => onShare(loaded / total);
  signal.onabort = () => xhr.abort();
  const options = { method: "POST", contentType: "application/octet-stream", data: file, processData: false };
  return request(`${route}?${new URLSearchParams(query)}`, options, xhr);
}
