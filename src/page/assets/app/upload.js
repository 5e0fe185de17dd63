// Sends a body and tells how much of it has gone, which `fetch` cannot.

/**
 * A stand-in for `fetch`, for requests that are answered with a little text.
 * @param {Blob | FormData} body
 * @param {(share: number) => void} onProgress Gets 1 when all is sent.
 * @returns {(path: string, init: RequestInit) => Promise<Response>}
 */
export const uploading = (body, onProgress) => (path, init) =>
  new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", path);
    new Headers(init.headers).forEach((value, name) => call.setRequestHeader(name, value));
    call.upload.onprogress = ({ loaded, total }) => onProgress(total > 0 ? loaded / total : 0);
    call.onload = () => resolve(new Response(call.responseText || null, { status: call.status }));
    call.onerror = call.onabort = reject;
    call.send(body);
  });
