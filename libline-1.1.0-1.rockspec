rockspec_format = "3.0"
package = "libline"
version = "1.1.0-1"
source = { url = "libline-1.1.0.tar.gz" }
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
    adsr allocator clock edit events fit follow_edits kernels_avx2 kernels_avx512 kernels_base line
    lines playhead point points print queries render rline scan shape status swing tempo tempo_build
    text_number text_read text_write tree warp
]])
c_files("src/synth", [[
    control_units delay_units engine engine_commands engine_cues engine_render envelope_units
    feedback feedback_units filter_units follower_units formula_units integrators line_units
    midi_out midi_taps octave_read octaves oscillator_units outlook passage queue
    reverb_units sampler sampler_head sampler_points shared sinc sound_build sound_ending sound_play
    sound_run sound_wire table_units tempo_units
]])
c_files("bindings/lua", [[
    core engine_handle guard handle line_handle line_points line_text module sound_graph
    sound_handle tempo_handle wave_handle
]])
lua_files("libline", "busted export player")
lua_files("libline/api", [[
    channels controls entries envelopes feedback files filters followers formulas gestures harmony
    lines midi midi_file midi_out mono music offline oscillators play plots recording reverb sampler
    time voices
]])
lua_files("libline/base", "check disk exact heap source")
lua_files("libline/gesture", [[
    compose envelope group lane line note pattern phrase picture points readers rows shape tempo
    writers
]])
lua_files("libline/live", [[
    changeover code draft handover held layers likeness listing loop objects plan reloader scope
    script show snapshot variables version
]])
lua_files("libline/plot", "outline page svg terminal trace")
lua_files("libline/presets", "drums settings synths")
lua_files("libline/signal", "beats graph signal")
lua_files("libline/smf", "parser score track")
lua_files("libline/spreadsheet", "cells columns headings numerals")
lua_files("libline/stage", [[
    clock context desk doubts keyboard outbox port receiver roster run scheduler solo sound stage
    stream swing task touch zones
]])
lua_files("libline/testing", "catalogue gallery piece portrait subject titles tracks")

build = { type = "builtin", modules = modules, copy_directories = {} }
