/** The sounds and files that the visitor has added. They last until the page is closed. */
import type { Player, Sound } from "../module/types.ts";

const LARGEST_BYTES = 100e6;
const SOUND_NAME = /\.(wav|aiff?|flac|mp3|og[ag]|opus|m4a|aac)$/i;

export const resources = {
  files: Object.create(null) as Record<string, Uint8Array>,
  sounds: Object.create(null) as Record<string, Sound>,
};

/** A browser resamples what it decodes. A WAV is decoded at its own rate, so that a wavetable keeps its frames. */
function rateOf(bytes: ArrayBuffer): number {
  const head = String.fromCharCode(...new Uint8Array(bytes.slice(0, 1024)));
  const format = head.startsWith("RIFF") ? head.slice(0, -12).indexOf("fmt ") : -1;
  const rate = format < 0 ? 0 : new DataView(bytes).getUint32(format + 12, true);
  return rate >= 8000 && rate <= 96000 ? rate : 48000;
}

/** Gives what to tell the visitor, and how to hand the file to a player that is already open. */
export async function addResource(file: File): Promise<{ notice: string; give(player: Player): Promise<void> }> {
  const { name } = file;
  if (file.size > LARGEST_BYTES) throw new Error("it is larger than 100 MB");
  const bytes = await file.arrayBuffer();
  if (!SOUND_NAME.test(name)) {
    const contents = (resources.files[name] = new Uint8Array(bytes));
    return { notice: `Added the file ${name}`, give: (player) => player.addFile(name, contents) };
  }
  const buffer = await new OfflineAudioContext(1, 1, rateOf(bytes)).decodeAudioData(bytes);
  const channels = Array.from({ length: buffer.numberOfChannels }, (_, channel) => buffer.getChannelData(channel));
  const sound = (resources.sounds[name] = { channels, sampleRate: buffer.sampleRate });
  return {
    notice: `Added ${name} (${buffer.duration.toFixed(2)} s). Try ll.play(ll.sampler(${JSON.stringify(name)}))`,
    give: (player) => player.addSound(name, sound),
  };
}
