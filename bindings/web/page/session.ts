/** One stretch of playing, from Play to Stop: a player, its audio context, and the microphone. */
import { createPlayer, type LivePlayer, type MessageKind, type Options, type Status } from "../module/libline.ts";
import { messageOf } from "./dom.ts";
import { SCRIPT } from "./editor.ts";

const PLAYED_LATENCY = 0.05;
const USUAL_LATENCY = 0.15;

export interface SessionOptions extends Pick<Options, "files" | "sounds"> {
  onMessage(kind: MessageKind, text: string): void;
  onStatus(status: Status): void;
}

export class Session {
  /** The latest, once a script has loaded. */
  status?: Status;
  private readonly context = new AudioContext();
  private readonly player: Promise<LivePlayer>;
  private microphone?: Promise<MediaStream | undefined>;
  private isPlayedLive = false;
  private hasLoaded = false;
  private isQuiet = false;
  private isStopped = false;

  constructor(private readonly options: SessionOptions) {
    // Some browsers start a context only from within the click.
    this.context.resume().catch(() => {});
    this.player = createPlayer(this.context, {
      ...options,
      onStatus: (status) => this.follow(status),
      onMessage: (kind, text) => {
        if (!(this.isQuiet && kind === "notice" && text.includes("reloaded"))) this.say(kind, text);
      },
    }).then((player) => {
      if (this.isStopped) player.close();
      else player.connect(this.context.destination);
      return player;
    });
  }

  get hasEnded(): boolean {
    return Boolean(this.status?.idle && !this.status.region && !this.isPlayedLive);
  }

  /** Gives whether the call succeeded. A failure is reported. */
  async use(call: (player: LivePlayer) => Promise<unknown>): Promise<boolean> {
    try {
      await call(await this.player);
      return true;
    } catch (problem) {
      this.say("error", messageOf(problem));
      return false;
    }
  }

  /** A quiet load is not announced. */
  load(text: string, isQuiet = false): Promise<boolean> {
    return this.use(async (player) => {
      this.isQuiet = isQuiet;
      await player.load(SCRIPT, text);
      this.hasLoaded = true;
    });
  }

  /** Calls a function of `ll`, as at the prompt. */
  call(name: string, ...values: (string | number)[]): void {
    const literals = values.map((value) => (typeof value === "number" ? value : luaString(value)));
    void this.use((player) => player.eval(`require("libline").${name}(${literals.join(", ")})`));
  }

  stop(): void {
    this.isStopped = true;
    this.player.then((player) => player.close(), () => {});
    this.releaseMicrophone();
    void this.context.close();
  }

  private say(kind: MessageKind, text: string): void {
    if (!this.isStopped) this.options.onMessage(kind, text);
  }

  private follow(status: Status): void {
    if (this.isStopped || !this.hasLoaded) return;
    this.status = status;
    if (this.isPlayedLive !== (status.takesKeys || status.readsInput)) {
      this.isPlayedLive = !this.isPlayedLive;
      void this.use((player) => player.setLatency(this.isPlayedLive ? PLAYED_LATENCY : USUAL_LATENCY));
    }
    if (status.readsInput) this.microphone ??= this.openMicrophone();
    else this.releaseMicrophone();
    this.options.onStatus(status);
  }

  private async openMicrophone(): Promise<MediaStream | undefined> {
    let stream: MediaStream | undefined;
    try {
      const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
      stream = await navigator.mediaDevices.getUserMedia({ audio });
      this.context.createMediaStreamSource(stream).connect(await this.player);
      this.say("notice", "The microphone is on. Wear headphones to avoid feedback.");
    } catch (problem) {
      this.say("error", `ll.input is silent, since there is no microphone: ${messageOf(problem)}`);
    }
    return stream;
  }

  private releaseMicrophone(): void {
    void this.microphone?.then((stream) => stream?.getTracks().forEach((track) => track.stop()));
    this.microphone = undefined;
  }
}

function luaString(text: string): string {
  return `"${Array.from(new TextEncoder().encode(text), (byte) => `\\${byte}`).join("")}"`;
}
