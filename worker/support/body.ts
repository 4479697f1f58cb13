/** Reads a body as text, or gives `undefined` as soon as it passes `maxBytes`. */
export async function readBounded(
  message: Request | Response,
  maxBytes: number,
): Promise<string | undefined> {
  if (!message.body) return "";
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  // Content-Length may be absent or untrue. In workerd, a reader is faster than `for await`.
  const reader = (message.body as ReadableStream<Uint8Array>).getReader();
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      size += chunk.value.byteLength;
      if (size > maxBytes) {
        await reader.cancel();
        return undefined;
      }
      text += decoder.decode(chunk.value, { stream: true });
    }
    return text + decoder.decode();
  } finally {
    // Or the operator's middleware could not clone the request afterwards.
    reader.releaseLock();
  }
}
