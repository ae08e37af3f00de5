-- A sound card made of software: a JACK server keeps time, and ALSA copies every sample to a file.
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local card = { PERIOD = 1024 }

local ALSA = unpacked.alsa_plugin("jack"):gsub("%%", "%%%%") .. [[
pcm.clock { type jack; playback_ports { %s } }
pcm.!default { type file; slave.pcm "clock"; file "%s"; format raw }
]]

-- With no definition at all, PortAudio fails an assertion of its own.
local NO_CARD = "pcm.!default { type hw; card 31 }"

function card.start_server(folder, sr)
    -- Room for the usual 2048 ports takes 100 MB of shared memory.
    folder.jack = folder:start(("jackd -n %s --no-realtime --port-max 128 -d dummy -r %d -p %d -P %d")
        :format(folder.server, sr or 48000, card.PERIOD, folder.channels or 2))
    if folder:run(shell.quote(shell.compiled("jack_ready", "jack")), 20).status ~= 0 then
        local said = folder.jack:err()
        folder:close()
        error("the JACK server did not start:\n" .. said)
    end
end

-- A scratch folder whose programs see no real device.
function card.absent()
    local folder = shell.folder()
    -- JACK has room for eight servers, and frees a killed one's place only for the same name.
    -- So spec files that run at one time are each given a slot, from 0 to 7.
    folder.server = "libline-test-" .. (os.getenv("LIBLINE_SPEC_SLOT") or 0)
    folder.env = ("HOME=%s XDG_RUNTIME_DIR=%s JACK_DEFAULT_SERVER=%s JACK_NO_AUDIO_RESERVATION=1 "
        .. "JACK_NO_START_SERVER=1 ALSA_CONFIG_PATH=%s %s")
        :format(folder.path, folder.path, folder.server, folder:write("alsa.conf", NO_CARD), unpacked.ENV)
    folder:preload("jack_apart")
    return folder
end

function card.folder(sr, channels)
    local folder, ports = card.absent(), {}
    folder.channels = channels
    for c = 1, channels or 2 do
        ports[c] = ("%d system:playback_%d"):format(c - 1, c)
    end
    folder:write("alsa.conf", ALSA:format(table.concat(ports, "; "), folder:file("heard.raw")))
    card.start_server(folder, sr)
    return folder
end

-- The interleaved floats that the card was given, from the first frame that is not silent.
function card.heard(folder)
    return card.trimmed(folder:read("heard.raw") or "", folder.channels)
end

function card.trimmed(bytes, channels)
    local first = bytes:find("[^\0]") or #bytes + 1
    return bytes:sub(first - (first - 1) % (4 * (channels or 2)))
end

-- Waits until the card has played some more.
function card.listen(folder, seconds)
    local function size()
        local file = io.open(folder:file("heard.raw"))
        local bytes = file and file:seek("end") or 0
        return file and file:close() and bytes or 0
    end
    local goal = size() + seconds * 48000 * 4 * (folder.channels or 2)
    shell.await("sound", function()
        return size() >= goal
    end)
end

return card
