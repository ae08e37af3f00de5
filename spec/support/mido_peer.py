"""An outside writer and reader of MIDI files.

invent COUNT   writes 1.mid, 2.mid, ..., each from its number as a seed
list FILE...   prints what mido plays from them, as a Lua table
"""
import itertools
import random
import sys

import mido


def random_messages(rng, channel):
    """Gives (ticks from now, message) pairs. There are few keys, so that notes overlap."""
    kind, note = rng.randrange(12), rng.randrange(60, 64)
    if kind < 5:
        end = mido.Message("note_off", channel=channel, note=note, velocity=rng.randrange(128))
        if rng.random() < 0.5:
            end = mido.Message("note_on", channel=channel, note=note, velocity=0)
        start = mido.Message("note_on", channel=channel, note=note, velocity=rng.randrange(1, 128))
        return [(0, start), (rng.randrange(500), end)][: 1 if rng.random() < 0.02 else 2]
    return [(0, [
        mido.Message("control_change", channel=channel, control=rng.choice([1, 74]), value=rng.randrange(128)),
        mido.Message("pitchwheel", channel=channel, pitch=rng.choice([-8192, 8191, rng.randrange(-8192, 8192)])),
        mido.MetaMessage("set_tempo", tempo=rng.randrange(200000, 1500000)),
        mido.Message("sysex", data=[rng.randrange(128) for _ in range(rng.randrange(200))]),
        mido.MetaMessage("marker", text="x" * rng.randrange(200)),
        mido.Message(rng.choice(["program_change", "aftertouch"]), channel=channel),
        mido.Message("polytouch", channel=channel, note=note, value=9),
    ][kind - 5])]


def invent(seed):
    rng = random.Random(seed)
    song = mido.MidiFile(type=seed % 2, ticks_per_beat=rng.choice([24, 96, 480, 1000, 32767]))
    channels = rng.sample(range(16), 6)
    for own in [channels] if song.type == 0 else [channels[:1], channels[1:3], channels[3:]]:
        timed, now = [], 0
        for _ in range(rng.randrange(150)):
            now += rng.choice([0, 0, 1, 120, rng.randrange(300), 20000 * (rng.random() < 0.05)])
            timed += [(now + wait, message) for wait, message in random_messages(rng, rng.choice(own))]
        track, now = song.add_track(), 0
        for tick, message in sorted(timed, key=lambda pair: pair[0]):
            track.append(message.copy(time=tick - now))
            now = tick
        track.append(mido.MetaMessage("end_of_track", time=rng.randrange(100)))
    song.save(f"{seed}.mid")


def show(path):
    song, seconds, tick = mido.MidiFile(path), 0, 0
    print(f"{{ format = {song.type}, per_beat = {song.ticks_per_beat},")
    owners = sorted((tick, number, place) for number, track in enumerate(song.tracks)
                    for place, tick in enumerate(itertools.accumulate(message.time for message in track))
                    if track[place].type != "end_of_track")
    tracks = [number + 1 for _, number, _ in owners] + [0]
    for played, written, track in zip(song, mido.merge_tracks(song.tracks), tracks):
        seconds, tick = seconds + played.time, tick + written.time
        fields = dict(played.dict(), time=seconds, beat=tick / song.ticks_per_beat, track=track)
        fields.pop("data", None)
        print("{" + ", ".join(f"{key} = {value!r}" for key, value in fields.items()) + "},")
    print("},")


if sys.argv[1] == "invent":
    for number in range(int(sys.argv[2])):
        invent(number + 1)
else:
    print("return {")
    for name in sys.argv[2:]:
        show(name)
    print("}")
