/** A script in a link's fragment: "#v1=", then its UTF-8, as a zlib stream, in base64url. */

const LARGEST_BYTES = 256 * 1024;
const TOO_LARGE = "A link holds a script of up to 256 KiB, and this one is larger.";
/** Small pieces, so that what inflates far beyond the limit is refused before it fills memory. */
const PIECE_BYTES = 1024;

async function transform(bytes: Uint8Array, through: GenericTransformStream, limit: number): Promise<Uint8Array> {
  let offset = 0;
  const reader = new ReadableStream({
    pull: (stream) => (offset < bytes.length ? stream.enqueue(bytes.slice(offset, (offset += PIECE_BYTES)))
      : stream.close()),
  }).pipeThrough<Uint8Array>(through).getReader();
  const all: number[] = [];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    if (all.length + part.value.length > limit) {
      await reader.cancel();
      throw new RangeError(TOO_LARGE);
    }
    for (const byte of part.value) all.push(byte);
  }
  return Uint8Array.from(all);
}

export async function toFragment(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text);
  if (bytes.length > LARGEST_BYTES) throw new RangeError(TOO_LARGE);
  const packed = await transform(bytes, new CompressionStream("deflate"), Infinity);
  const base64 = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""));
  return `#v1=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Gives nothing for a fragment that is not a script's. */
export async function fromFragment(fragment: string): Promise<string | undefined> {
  const [, version, base64 = ""] = /^#v(\d+)=(.*)/.exec(fragment) ?? [];
  if (!version) return undefined;
  if (version !== "1") throw new Error("This link is from a newer libline, and cannot be opened here.");
  try {
    const packed = Uint8Array.from(atob(base64.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
    const bytes = await transform(packed, new DecompressionStream("deflate"), LARGEST_BYTES);
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch (problem) {
    throw problem instanceof RangeError ? problem : new Error("This link is damaged, or was cut short.");
  }
}
