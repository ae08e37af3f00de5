-- Skips a test that this machine cannot run, and says why. `needs("card", "sox").it` stands for busted's `it`.
local busted = require "busted"
local shell = require "support.shell"
local unpacked = require "support.unpacked"

-- Each gives what is lacking, if anything. Any other name is a program's.
local LACKS = {}
local known = {}

local function first_lack(...)
    for _, name in ipairs { ... } do
        if known[name] == nil then
            local lacks = LACKS[name] or function() return not unpacked.program(name) and name end
            known[name] = lacks() or false
        end
        if known[name] then
            return known[name]
        end
    end
end

local function unless_runs(command, lack)
    return shell.run(command).status ~= 0 and lack
end

for _, type in ipairs { "jack", "pulse", "pipewire" } do
    LACKS["alsa " .. type] = function()
        return unpacked.alsa_plugin(type) == "" and unless_runs(
            ('ls "$(pkg-config --variable=libdir alsa)/alsa-lib/libasound_module_pcm_%s.so"'):format(type),
            ("ALSA's %s plugin"):format(type))
    end
end

function LACKS.card()
    return first_lack("jackd", "alsa jack")
end

-- Since JACK 1.9.22, these are in jack-example-tools.
LACKS["jack tools"] = function()
    return first_lack("jack_lsp", "jack_connect", "jack_bufsize", "jack_midiseq")
end

function LACKS.jack_thru()
    return not unpacked.program("jack_thru jack_thru_client") and "jack_thru or jack_thru_client"
end

LACKS["pulseaudio desktop"] = function()
    return first_lack("pulseaudio", "pactl", "parec", "alsa pulse")
end

LACKS["pipewire desktop"] = function()
    return first_lack("pipewire", "wireplumber", "pw-cli", "pw-link", "pw-metadata", "pw-record", "alsa pipewire")
end

-- libsndfile itself is asked, so that a fault of ours is never taken for a lack.
for extension, name in pairs { flac = "FLAC", ogg = "Vorbis", opus = "Opus", mp3 = "MPEG Layer III" } do
    LACKS["." .. extension] = function()
        local formats = shell.must(shell.quote(shell.compiled("sndfile_formats", "sndfile")))
        return not formats:find(name, 1, true) and "a libsndfile with " .. name
    end
end

LACKS["sox mp3"] = function()
    return first_lack("sox") or unless_runs("sox -h | grep -q 'FILE FORMATS:.* mp3 '", "a sox that reads MP3")
end

function LACKS.mido()
    return unless_runs("python3 -c 'import mido' || /usr/bin/python3 -c 'import mido'", "Python's mido")
end

function LACKS.locales()
    return first_lack("localedef") or unless_runs("test -e /usr/share/i18n/locales/de_DE", "the locales package")
end

-- busted does not report a `pending` in before_each, so the choice is made as each test is declared.
return function(...)
    local lack = first_lack(...)
    return { it = not lack and busted.it or function(name)
        return busted.pending(("%s: needs %s"):format(name, lack))
    end }
end
