-- A desktop's sound server, private to a scratch folder, whose one output is a null sink at 48 kHz.
local card = require "support.card"
local shell = require "support.shell"
local unpacked = require "support.unpacked"

local desktop = { QUANTUM = 1024 }

-- What comes before a command, for it to take PipeWire for a JACK server.
local libjack = unpacked.find("lib/*/pipewire-0.3/jack")
desktop.PW_JACK = libjack and ('env LD_LIBRARY_PATH=%s:"$LD_LIBRARY_PATH"'):format(shell.quote(libjack)) or "pw-jack"

local PIPEWIRE = [[
context.properties = {
    core.daemon = true, core.name = pipewire-0, support.dbus = false
    default.clock.rate = 48000, default.clock.quantum = %d, default.clock.min-quantum = 32
    vm.overrides = {}
}
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support
}
context.modules = [
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-profiler }
    { name = libpipewire-module-metadata }
    { name = libpipewire-module-spa-node-factory }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-access }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-link-factory }
    { name = libpipewire-module-session-manager }
]
context.objects = [
    { factory = metadata, args = { metadata.name = default } }
    { factory = adapter, args = {
        factory.name = support.null-audio-sink, node.name = speakers, media.class = Audio/Sink
        audio.position = "FL,FR", node.driver = true
        priority.driver = 1 # or it will not run a JACK client that has no links yet
    } }
]
]]

-- WirePlumber 0.5 has profiles in place of policy.conf, and none for policy alone before 0.5.6.
local POLICY_PROFILE = [[
wireplumber.profiles = {
    libline = { support.settings = required, metadata.sm-settings = required, policy.standard = required }
}
]]

local function private_folder(alsa)
    local folder = card.absent()
    folder:write("alsa.conf", alsa)
    folder.env = folder.env .. (" XDG_CONFIG_HOME=@ XDG_STATE_HOME=@ PULSE_SERVER=unix:@/pulse/native"
        .. " PULSE_RUNTIME_PATH=@/pulse PIPEWIRE_RUNTIME_DIR=@ PIPEWIRE_REMOTE=pipewire-0"
        .. " DBUS_SESSION_BUS_ADDRESS=unix:path=@/no-bus DBUS_SYSTEM_BUS_ADDRESS=unix:path=@/no-bus")
        :gsub("@", folder.path)
    return folder
end

function desktop.start_pulseaudio(folder)
    local modules = unpacked.find("lib/pulse-*/modules lib/*/pulseaudio/modules")
    folder.daemon = folder:start("pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no "
        .. (modules and "-p " .. shell.quote(modules) .. " " or "")
        .. "--realtime=no --disable-shm -L 'module-null-sink sink_name=speakers rate=48000 format=float32le' "
        .. "-L 'module-native-protocol-unix auth-anonymous=1'")
    folder:await_match("pactl list short sinks", "speakers")
end

function desktop.pulseaudio()
    local folder = private_folder(unpacked.alsa_plugin("pulse") .. "pcm.!default { type pulse }")
    desktop.start_pulseaudio(folder)
    return folder
end

-- WirePlumber runs only its policy, which links streams, so it opens no real card.
local function start_policy(folder)
    if not folder:must("wireplumber --help"):find("--profile", 1, true) then
        return folder:start("wireplumber -c policy.conf")
    end
    folder:must("mkdir -p wireplumber/wireplumber.conf.d")
    folder:write("wireplumber/wireplumber.conf.d/libline.conf", POLICY_PROFILE)
    -- Where that variable is set, it hides XDG_CONFIG_HOME.
    return folder:start("env ${WIREPLUMBER_CONFIG_DIR:+\"WIREPLUMBER_CONFIG_DIR=$PWD/wireplumber:"
        .. "$WIREPLUMBER_CONFIG_DIR\"} wireplumber --profile libline")
end

function desktop.start_pipewire(folder)
    folder.daemon = folder:start("pipewire -c " .. folder:write("server.conf", PIPEWIRE:format(desktop.QUANTUM)))
    folder:await_match("pw-cli ls Node", "speakers")
    folder:must([[pw-metadata 0 default.audio.sink '{"name": "speakers"}' Spa:String:JSON]])
    folder.policy = start_policy(folder)
    folder:await_match("pw-link -i", "speakers:playback_FR")
end

function desktop.pipewire()
    local folder = private_folder(unpacked.alsa_plugin("pipewire") .. "pcm.!default { type pipewire }")
    desktop.start_pipewire(folder)
    return folder
end

-- Runs a recorder of stereo floats until it has heard a level of 0.5 on both sides.
function desktop.hear(folder, recorder)
    local process = folder:start(recorder)
    shell.await("the sound in " .. recorder, function()
        return process:out():find(("<ff"):pack(0.5, 0.5):rep(1000), 1, true)
    end)
    process:stop()
end

-- Starts a host that doubles its default input, and writes a level of 0.25 for that to level.raw.
function desktop.start_effect(folder)
    folder:write("level.raw", ("<ff"):pack(0.25, 0.25):rep(48000 * 20))
    folder:write("effect.lua", 'local ll = require "libline" ll.play(ll.input() * 2)')
    return folder:start('"$libline" play effect.lua --input')
end

return desktop
