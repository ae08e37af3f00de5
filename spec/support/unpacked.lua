-- The sound servers that tools/packages has unpacked, where the machine had none of its own.
local shell = require "support.shell"

local unpacked = {}

local USR = shell.ROOT .. "/build/unpacked/usr"

-- The matches of these shell patterns among what was unpacked.
local function matches(patterns)
    local script = 'cd %s && for path in %s; do [ ! -e "$path" ] || echo "$path"; done'
    local paths = {}
    for path in shell.run(script:format(shell.quote(USR), patterns)).out:gmatch("[^\n]+") do
        paths[#paths + 1] = USR .. "/" .. path
    end
    return paths
end

local found = {}

-- Where the first match is, if it was unpacked.
function unpacked.find(patterns)
    found[patterns] = found[patterns] or matches(patterns)
    return found[patterns][1]
end

-- Each variable, and the Lua patterns of the folders that it lists. A file stands for its folder.
local VARIABLES = {
    PATH = { "/bin$" },
    LD_LIBRARY_PATH = { "/usr/lib$", "/lib/[^/]*%-linux%-[^/]*$", "/pulseaudio$", "/modules$" },
    JACK_DRIVER_DIR = { "/jack$" },
    SPA_PLUGIN_DIR = { "/spa%-0.2$" },
    PIPEWIRE_MODULE_DIR = { "/libpipewire%-module%-adapter.so$" },
    PIPEWIRE_CONFIG_DIR = { "/client.conf$" },
    WIREPLUMBER_MODULE_DIR = { "/wireplumber%-0[.%d]*$" },
    WIREPLUMBER_CONFIG_DIR = { "/share/wireplumber$" },
    WIREPLUMBER_DATA_DIR = { "/share/wireplumber$" },
}
local PARTS = matches("bin lib lib/*-linux-* lib/*/pulseaudio lib/pulse-*/modules lib/*/pulseaudio/modules "
    .. "lib/*/jack lib/*/spa-0.2 lib/*/pipewire-0.3/libpipewire-module-adapter.so share/pipewire/client.conf "
    .. "lib/*/wireplumber-0.* share/wireplumber")

local settings = {}
for name, patterns in pairs(VARIABLES) do
    local folders = {}
    for _, pattern in ipairs(patterns) do
        for _, path in ipairs(PARTS) do
            folders[#folders + 1] = path:find(pattern) and path:gsub("/[^/]*%.%a+$", "") or nil
        end
    end
    local rest = name:find("PATH$") and ('"${%s:+:$%s}"'):format(name, name) or ""
    settings[#settings + 1] = folders[1] and name .. "=" .. shell.quote(table.concat(folders, ":")) .. rest
end

-- Assignments for the shell, with which those programs find their parts.
unpacked.ENV = table.concat(settings, " ")

-- The path of the first of these programs that is unpacked or installed.
function unpacked.program(names)
    local script = 'for name in %s; do command -v "$name" && break; done'
    return shell.run(unpacked.ENV .. "\n" .. script:format(names)).out:match("[^\n]+")
end

-- What ALSA's configuration must say first, to use a plugin of that type.
function unpacked.alsa_plugin(type)
    local plugin = unpacked.find(("lib/*/alsa-lib/libasound_module_pcm_%s.so"):format(type))
    return plugin and ("pcm_type.%s { lib %q }\n"):format(type, plugin) or ""
end

return unpacked
