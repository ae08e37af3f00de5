-- The sound servers that tools/packages has unpacked, where the machine had none of its own.
local shell = require "support.shell"

local unpacked = {}

local USR = shell.ROOT .. "/build/unpacked/usr"

-- Where the pattern's first match is, if it was unpacked.
function unpacked.find(pattern)
    return shell.run(("ls -d %s/%s"):format(shell.quote(USR), pattern)).out:match("[^\n]+")
end

local settings = {}
for name, patterns in pairs {
    PATH = "bin", LD_LIBRARY_PATH = "lib/*-linux-* lib/*/pulseaudio lib/pulse-*/modules lib/*/pulseaudio/modules",
} do
    local folders = {}
    for pattern in patterns:gmatch("%S+") do
        folders[#folders + 1] = unpacked.find(pattern)
    end
    settings[#settings + 1] = folders[1]
        and ('%s=%s"${%s:+:$%s}"'):format(name, shell.quote(table.concat(folders, ":")), name, name)
end
for name, pattern in pairs {
    JACK_DRIVER_DIR = "lib/*/jack", SPA_PLUGIN_DIR = "lib/*/spa-0.2",
    PIPEWIRE_MODULE_DIR = "lib/*/pipewire-0.3/libpipewire-module-adapter.so",
    PIPEWIRE_CONFIG_DIR = "share/pipewire/client.conf", WIREPLUMBER_MODULE_DIR = "lib/*/wireplumber-0.*",
    WIREPLUMBER_CONFIG_DIR = "share/wireplumber", WIREPLUMBER_DATA_DIR = "share/wireplumber",
} do
    local found = unpacked.find(pattern)
    settings[#settings + 1] = found and name .. "=" .. shell.quote((found:gsub("/[^/]*%.%a+$", "")))
end

-- Assignments for the shell, with which those programs find their parts.
unpacked.ENV = table.concat(settings, " ")

-- What ALSA's configuration must say first, to use a plugin of that type.
function unpacked.alsa_plugin(type)
    local found = unpacked.find(("lib/*/alsa-lib/libasound_module_pcm_%s.so"):format(type))
    return found and ("pcm_type.%s { lib %q }\n"):format(type, found) or ""
end

return unpacked
