--- Starts a script as a task, with globals and a `require` of its own.
local check = require "libline.base.check"
local disk = require "libline.base.disk"
local source = require "libline.base.source"
local Task = require "libline.stage.task"

local script = {}

--- All that a script may require of Lua's, where the sandbox has taken `io` away.
local CONTAINED_MODULES = { libline = true, coroutine = true, math = true, os = true, string = true, table = true,
    utf8 = true }

--- Called as the script's main chunk returns, while its locals can still be read.
local LOCALS_PROBE = "local _libline_probe <close> = _libline_probe; _ENV._libline_probe = nil; "

---@param run Run
---@param path string
---@param prefix string?
---@return function? chunk
---@return string? problem
local function load_file(run, path, prefix)
    local text, problem = run.texts and run.texts[path], nil
    if not text or text == "" then
        text, problem = source.read(path)
    end
    run.files[path] = text or ""
    if not text then
        return nil, problem
    end
    return source.compile((prefix or "") .. text, "@" .. path, run.env)
end

---@param run Run
---@param path string
---@param ... any
---@return any ...
local function run_file(run, path, ...)
    local chunk, problem = load_file(run, path)
    if not chunk then
        error(problem, 0)
    end
    return check.call(chunk, ...)
end

--- Lua's own `require`, with a missing module reported at the user's line.
---@param name any
---@return any
local function require_elsewhere(name)
    if not (io or CONTAINED_MODULES[check.type("name", name, "string")]) then
        check.fail(("module '%s' not found among the files that the program hands over"):format(name))
    end
    local ok, result, where = pcall(require, check.type("name", name, "string"))
    if ok then
        return result, where
    elseif tostring(result):find(("module '%s' not found"):format(name), 1, true) then
        check.fail(("module '%s' not found beside the script, or on Lua's paths"):format(name))
    end
    error(result, 0)
end

--- Each run loads its own files afresh, so that a reload sees them change.
---@param run Run
---@return fun(name: string): any
local function new_require(run)
    local loaded = {}
    local function find(name)
        local stem = run:resolve((name:gsub("%.", "/")))
        for _, path in ipairs { stem .. ".lua", stem .. "/init.lua" } do
            if run.texts and (run.texts[path] or "") ~= "" or disk.exists(path) then
                return path
            end
        end
        local path = package.searchpath and not package.loaded[name] and package.searchpath(name, package.path)
        if not path and not package.loaded[name] then
            -- Watched, so that writing the missing file tries the script again.
            run.files[stem .. ".lua"] = ""
        end
        return path
    end
    return function(name)
        if loaded[name] ~= nil then
            return loaded[name]
        end
        local is_ours = type(name) ~= "string" or (name .. "."):find("^libline%.")
        local path = not is_ours and not package.preload[name] and find(name)
        if not path then
            return require_elsewhere(name)
        end
        local result = run_file(run, path, name, path)
        loaded[name] = result == nil or result
        return loaded[name], path
    end
end

--- Gives a run globals of its own, which lie over the shared ones until script.publish.
---@param run Run
---@param path string? of the script
---@param shares boolean? each is shared as soon as it is set, too
---@return Run
function script.furnish(run, path, shares)
    run.files, run.folder, run.globals, run.inherited = {}, path and path:match("^.*/") or "", {}, {}
    run.env = setmetatable({}, {
        __index = function(_, name)
            if run.globals[name] ~= nil then
                return run.globals[name]
            end
            run.inherited[name or ""] = true
            return run.shared[name]
        end,
        __newindex = function(_, name, value)
            run.globals[name] = value
            if shares then
                run.shared[name] = value
            end
        end,
    })
    rawset(run.env, "_G", run.env)
    rawset(run.env, "require", new_require(run))
    rawset(run.env, "dofile", function(file)
        return run_file(run, file)
    end)
    return run
end

--- Shares a run's globals from now on.
---@param run Run
---@return Run
---@return table<string, any> displaced the values that it replaces
function script.publish(run)
    local displaced = {}
    for name, value in pairs(run.globals) do
        if not rawequal(run.shared[name], value) then
            displaced[name] = run.shared[name]
        end
        run.shared[name] = value
    end
    setmetatable(run.env, { __index = run.shared, __newindex = run.shared })
    run.globals, run.inherited = {}, {}
    return run, displaced
end

--- The task that will run the script; or nil, and why not.
---@param stage Stage
---@param run Run
---@param path string|function
---@param probe table? to be closed as the main chunk returns
---@return Task?
---@return string? problem
function script.task(stage, run, path, probe)
    local chunk, problem = path, nil
    if type(path) == "string" then
        rawset(run.env, "_libline_probe", probe)
        chunk = probe and load_file(run, path, LOCALS_PROBE)
    end
    -- The probe takes one of the 200 locals that Lua allows.
    if not chunk then
        chunk, problem = load_file(run, path)
    end
    if not chunk then
        return nil, problem
    end
    local task = Task.new(stage, run, chunk)
    stage.direct.doubts:follow(run)
    return task
end

--- Runs a script's task until it ends or first waits, and gives the error, if there is one by then.
---@param task Task
---@param on_later_error fun(problem: string)? by default, the stage reports it
---@return string? problem
function script.start(task, on_later_error)
    local stage, problem = task.stage, nil
    local started = false
    task.on_end = function(ok, message)
        if not ok and not started then
            problem = message
        elseif not ok and on_later_error then
            on_later_error(message)
        elseif not ok then
            stage:fail(message)
        end
    end
    task:resume()
    started = true
    return problem
end

return script
