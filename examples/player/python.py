"""Plays a script from Python, through ctypes alone, and writes one second as a WAV.

    python3 python.py ship.lua ship.wav

Where the system does not look for libline-player, put its folder in LD_LIBRARY_PATH.
"""
import sys
import wave
from array import array
from ctypes import CDLL, POINTER, Structure, c_char_p, c_double, c_float, c_int, c_size_t, c_void_p
from pathlib import Path

SR, BLOCK = 48000, 480


class Value(Structure):
    _fields_ = [("text", c_char_p), ("number", c_double)]


ll = CDLL("libline-player.so.1")
ll.ll_player_new.argtypes, ll.ll_player_new.restype = [c_int, c_int, c_int, c_void_p], c_void_p
ll.ll_player_error.argtypes, ll.ll_player_error.restype = [c_void_p], c_char_p
ll.ll_player_load.argtypes = [c_void_p, c_char_p, c_char_p, c_size_t]
ll.ll_player_control.argtypes = [c_void_p, c_char_p]
ll.ll_player_set.argtypes = [c_void_p, c_size_t, c_int, c_double]
ll.ll_player_emit.argtypes = [c_void_p, c_char_p, POINTER(Value), c_size_t]
ll.ll_player_update.argtypes = [c_void_p, c_double]
ll.ll_player_process_interleaved.argtypes = [c_void_p, c_void_p, POINTER(c_float), c_size_t]
ll.ll_player_close.argtypes = [c_void_p]


def render(script: Path) -> list[float]:
    player, text = ll.ll_player_new(SR, 0, 1, None), script.read_bytes()
    try:
        if ll.ll_player_load(player, script.name.encode(), text, len(text)) != 0:
            sys.exit(ll.ll_player_error(player).decode())
        ll.ll_player_set(player, 0, ll.ll_player_control(player, b"thrust"), 0.8)
        block = (c_float * BLOCK)()
        samples: list[float] = []
        while len(samples) < SR:
            if len(samples) == SR // 4:
                ll.ll_player_emit(player, b"coin", Value(number=880), 1)
            ll.ll_player_update(player, BLOCK / SR)
            ll.ll_player_process_interleaved(player, None, block, BLOCK)
            samples.extend(block)
        return samples
    finally:
        ll.ll_player_close(player)


def write(path: str, samples: list[float]) -> None:
    with wave.open(path, "wb") as file:
        file.setparams((1, 2, SR, len(samples), "NONE", ""))
        file.writeframes(array("h", (round(32767 * max(-1, min(1, x))) for x in samples)))


if __name__ == "__main__":
    write(sys.argv[2], render(Path(sys.argv[1])))
