import { Host } from "./host.ts";
import type { Call } from "./messages.ts";

const host = new Host((message) => postMessage(message));
addEventListener("message", (event: MessageEvent<Call>) => void host.take(event.data));
