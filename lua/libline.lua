--- Sample-accurate lines, and enough of a synthesiser to hear them.
require "libline.base.runtime"
local _ENV = require("libline.base.globals").env -- luacheck: ignore 211
local context = require "libline.stage.context"
local entries = require "libline.api.entries"
local make_drums = require "libline.presets.drums"
local make_effects = require "libline.presets.effects"
local make_synths = require "libline.presets.synths"
local with = require "libline.presets.settings"

local ll = { version = require("libline.core").version, midi = entries.add({}, (require "libline.api.midi")) }
entries.add(ll.midi, (require "libline.api.midi_out"))

entries.add(ll.midi, (require "libline.api.midi_file"))
entries.add(ll.midi, (require "libline.api.recording"))

for _, part in ipairs {
    require "libline.api.channels",
    require "libline.api.controls",
    require "libline.api.dynamics",
    require "libline.api.files",
    require "libline.api.envelopes",
    require "libline.api.events",
    require "libline.api.feedback",
    require "libline.api.filters",
    require "libline.api.followers",
    require "libline.api.formulas",
    require "libline.api.gestures",
    require "libline.api.harmony",
    require "libline.api.lines",
    require "libline.api.mixing",
    require "libline.api.music",
    require "libline.api.offline",
    require "libline.api.oscillators",
    require "libline.api.play",
    require "libline.api.reverb",
    require "libline.api.sampler",
    require "libline.api.time",
    require "libline.api.transport",
    require "libline.api.tuning",
    (require "libline.api.voices"),
} do
    entries.add(ll, part)
end
require "libline.api.line_methods"

ll.drums = entries.add({}, make_drums(ll, with))
ll.effects = entries.add({}, make_effects(ll, with))
ll.synths = entries.add({}, make_synths(ll, with))

entries.guard("group", { forwards_to = "line" })
for _, class in ipairs { "control", "envelope", "line", "random line", "song", "tempo", "voices", "window" } do
    entries.guard(class)
end
entries.guard("sound", { only = { playing = true, release = true, stop = true } })
entries.guard("task", { only = { cancel = true } })
require "libline.api.plots"

return setmetatable(ll, {
    __index = function(_, key)
        return key == "sr" and context.sr() or nil
    end,
    __newindex = function(_, key, value)
        if key == "sr" then
            return context.set_default_sr(value) -- A tail call, so that an error has the caller's line.
        end
        rawset(ll, key, value)
    end,
})
