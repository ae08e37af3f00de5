--- Code from a prompt, an editor or ll_player_eval, which runs among a script's variables.
local check = require "libline.base.check"
local lazy = require "libline.base.lazy"
local ll = require "libline"
local Scope = require "libline.live.scope"
local script = require "libline.live.script"
local show = require "libline.live.show"
local source = require "libline.base.source"
local Task = require "libline.stage.task"
local help = lazy.require "libline.player.help"

local prompt = {}

--- Makes the globals that code from a prompt or an editor sees. The script's locals come first.
---@param player Player
---@param path string? of the script
---@return table env
---@return fun(): table<string, any> locals as they are now
function prompt.open(player, path)
    local run = script.publish(script.furnish(player.stage.prompt, path))
    function run.scope()
        local reloader = player.scripts.latest and player.scripts.latest.reloader or player.reloader
        return reloader and reloader.version.scope or Scope.new()
    end
    setmetatable(rawset(run.env, "ll", ll), {
        __index = function(_, name)
            local is_local, value = run.scope():get(name)
            if is_local then
                return value
            end
            return run.shared[name]
        end,
        __newindex = function(_, name, value)
            run.assigned[name] = { value = value }
            if not run.scope():set(name, value) then
                run.shared[name] = value
            end
        end,
    })
    return run.env, function()
        local locals = {}
        for name in pairs(run.scope().values) do
            locals[name] = run.env[name]
        end
        return locals
    end
end

--- As an expression if it is one, and otherwise as statements.
---@param player Player
---@param code string
---@param name string
---@return function? chunk
---@return string? problem
function prompt.compile(player, code, name)
    code = code:gsub("^\xEF\xBB\xBF", ""):gsub("^#![^\r\n]*", "")
    local chunk = load("return " .. code, "=" .. name, "t", player.stage.prompt.env)
    if chunk then
        return chunk
    end
    return source.compile(code, "=" .. name, player.stage.prompt.env)
end

--- Runs a chunk as a task, until it ends or first waits. Other tasks go on meanwhile.
---@param player Player
---@param chunk function
---@param timeout number?
---@param output fun(text: string)? takes what it prints
---@param on_end fun(ok: boolean, text: string?) takes its results, or its error
function prompt.evaluate(player, chunk, timeout, output, on_end)
    -- Showing a value can call a user's __tostring, so that is part of the task.
    local task = Task.new(player.stage, player.stage.prompt, function()
        return show.all(check.call(chunk))
    end)
    task.patient, task.timeout, task.output, task.on_end = true, timeout, output, on_end
    -- Code that was held for a boundary keeps ahead of the tasks that are due there.
    task.exclusive = Task.running() ~= nil
    task:resume()
end

--- Has the prompt stand beside the script that was loaded last.
---@param player Player
function prompt.follow(player)
    local run, latest = player.stage.prompt, player.scripts.latest
    if not run.scope then
        rawset((prompt.open(player)), "help", function(topic)
            return help.show(topic)
        end)
    end
    run.shared, run.folder = latest and latest.reloader.shared or player.stage.globals,
        latest and latest.name:match("^.*/") or run.folder
end

--- Has the prompt stand beside the scripts of another stage. What it has set stays, unless a script has since.
---@param player Player
---@param change function that swaps the stage
function prompt.move(player, change)
    local run, kept = player.stage.prompt, {}
    for name, assigned in pairs(run.assigned) do
        kept[name] = rawequal(run.env[name], assigned.value) and assigned or nil
    end
    change()
    prompt.follow(player)
    run.assigned = {}
    for name, assigned in pairs(kept) do
        run.env[name] = assigned.value
    end
end

return prompt
