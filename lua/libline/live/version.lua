--- A script as it was when it had loaded: its layers, its sounds, and its locals.
local core = require "libline.core"
local likeness = require "libline.live.likeness"
local objects = require "libline.live.objects"
local Scope = require "libline.live.scope"
local Snapshot = require "libline.live.snapshot"
local source = require "libline.base.source"

---@class Version
---@field run Run
---@field scope Scope
---@field snapshot Snapshot
---@field layers Layer[] with the script's own among them, if it waits
---@field sounds Sound[] that the script starts before the statement in which it first waits
---@field instruments Node?
---@field swing Swing? that the script itself set
---@field signatures table<string, true> of its steps that need not be repeated
---@field time number at which it loaded
---@field origin number the time from which a score written from 0 counts
---@field seed integer
---@field panics integer that the stage had had

--- The first line of the outermost statement that holds a line, and the text from there on.
---@param text string
---@param line integer
---@return integer
---@return string
local function statement_at(text, line)
    local starts = {}
    text = text:gsub("\r\n?", "\n")
    for at in ("\n" .. text):gmatch("()\n") do
        starts[#starts + 1] = at
    end
    line = math.min(line, #starts)
    while line > 1 and not load(text:sub(1, starts[line] - 1), "", "t") do
        line = line - 1
    end
    return line, text:sub(starts[line])
end

--- What a script that waits has left to do, and the variables that this names.
---@param version Version
---@param rest string
---@return Node
local function node_of_rest(version, rest)
    local snapshot, scope, code = version.snapshot, version.scope, source.code_of(rest)
    return snapshot:root(function(node)
        node.own = core.digest(0, (code:gsub(" ?(%p) ?", "%1")))
        for _, quoted in ipairs(source.strings_of(rest)) do
            node.own = core.digest(node.own, quoted.text)
        end
        node.names = {}
        for name in code:gmatch("[%a_][%w_]*") do
            node.names[name] = true
            if scope.cells[name] then
                snapshot:use_cell(node, name, scope.cells[name])
            elseif scope.values[name] then
                local value = scope.values[name].value
                snapshot:hold(node, name, snapshot.now[value] and 0 or value)
            else
                snapshot:use_global(node, name)
            end
        end
    end)
end

---@param run Run
---@return integer
local function digest_of_files(run)
    local sum = 0
    for _, text in pairs(run.files) do
        sum = sum + core.digest(0, source.code_of(text))
    end
    return sum
end

--- The instruments that a script's variables hold, by name. They have notes down, though no task may use them.
---@param version Version
---@return Node
local function node_of_instruments(version)
    local found, names = {}, {}
    for name, value in pairs(version.run.globals) do
        found[name] = value
    end
    for name, variable in pairs(version.scope.values) do
        found[name] = variable.value
    end
    for name, value in pairs(found) do
        names[#names + 1] = type(name) == "string" and objects.class_of(value) == "voices" and name or nil
    end
    table.sort(names)
    return version.snapshot:root(function(node)
        for _, name in ipairs(names) do
            node.own = core.digest(node.own, name)
            version.snapshot:hold(node, name, found[name])
        end
    end)
end

--- Call it when the script has ended, or first waits.
---@param draft Draft
---@param scope Scope
---@param path string
---@return Version
return function(draft, scope, path)
    local script, run = draft.script, draft.script.task.run
    local thread, first_line, rest = script.task.thread, math.huge, nil
    local version = { run = run, scope = scope, layers = {}, sounds = {}, signatures = {},
        time = draft.clock.time, origin = draft.clock.time, seed = run.stream.seed, panics = draft.stage.panics }
    if thread then
        scope:read(thread)
        first_line, rest = statement_at(run.files[path], select(2, Scope.main_frame(thread)).currentline)
    end
    -- The task that will end a note goes with that note, old or new, and is never compared.
    for _, layer in ipairs(draft.layers) do
        version.layers[#version.layers + 1] = not (layer.task and layer.task.lasts) and layer or nil
    end
    local roots = { run.globals, thread }
    for i, layer in ipairs(version.layers) do
        roots[i + 2] = { layer[1], layer[2] }
    end
    scope:find_cells(roots, "@" .. path)

    local snapshot = Snapshot.new { run = run, whole = digest_of_files(run), now = draft.told,
        earlier = draft.earlier and draft.earlier.snapshot }
    version.snapshot, version.swing = snapshot, draft.swing
    for _, layer in ipairs(version.layers) do
        layer.node = snapshot:root(function(node)
            snapshot:hold(node, "code", layer[1])
            snapshot:hold(node, "arguments", layer[2])
        end)
    end
    if rest then
        script.node, script.line = node_of_rest(version, rest), first_line
        table.insert(version.layers, script)
    end
    version.instruments = node_of_instruments(version)
    snapshot:close()

    for _, step in ipairs(draft.steps) do
        step.is_top_level = step.line and step.line < first_line
        if step.is_top_level and step.sound then
            step.sound.family = nil
            likeness.add(step.sound, step.sound.lengths)
            table.insert(version.sounds, step.sound)
        elseif step.signature and (step.is_top_level or step.is_tempo and step.line) then
            version.signatures[step.signature] = true
        end
    end
    return version
end
