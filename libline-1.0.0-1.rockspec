rockspec_format = "3.0"
package = "libline"
version = "1.0.0-1"
source = { url = "libline-1.0.0.tar.gz" }
description = {
    summary = "Sample-accurate lines and automation curves",
    detailed = "Lines, signals, tasks, plots and Busted assertions, with no audio device.",
}
dependencies = { "lua >= 5.4, < 5.5" }

local sources = {}
local modules = {
    libline = "lua/libline.lua",
    ["libline.core"] = {
        sources = sources,
        incdirs = { "src/line", "src/synth", "bindings/lua" },
        libraries = { "m" },
    },
}

local function c_files(folder, names)
    for name in names:gmatch("%S+") do
        sources[#sources + 1] = folder .. "/" .. name .. ".c"
    end
end

local function lua_files(folder, names)
    for name in names:gmatch("%S+") do
        modules[folder:gsub("/", ".") .. "." .. name] = "lua/" .. folder .. "/" .. name .. ".lua"
    end
end

c_files("src/line", [[
    allocator clock events kernels_avx2 kernels_avx512 kernels_base line lines playhead point
    points print render rline shape status tempo tempo_build
]])
c_files("src/synth", [[
    control_units delay_units engine engine_commands engine_render filter_units formula_units
    line_units oscillator_units queue shared sound_build sound_play table_units unit
]])
c_files("bindings/lua", [[
    engine_handle guard handle line_handle module sound_handle tempo_handle wave_handle
]])
lua_files("libline", [[
    busted catalogue check clock compile compose context draft export group heap line midi
    pattern piece player plot points port run scheduler script shape signal solo sound source
    stage subject task tempo
]])
lua_files("libline/api", [[
    channels controls filters followers formulas gestures lines music offline oscillators play
    time voices
]])
lua_files("libline/plot", [[
    svg terminal trace
]])

build = { type = "builtin", modules = modules, copy_directories = {} }
