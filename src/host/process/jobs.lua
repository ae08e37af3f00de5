--- Sequences of native jobs, written as straight-line coroutines so that none can block the host.
local events = require "libline.host.process.events"
local native = require "libline.native"
local Player = require "libline.player"

local jobs = {}

--- Inside a sequence: starts a job, once the last is done, and gives its problem, if any.
---@param start function
---@param ... any
---@return string?
function jobs.await(start, ...)
    while not native.job() do
        coroutine.yield()
    end
    start(...)
    while not native.job() do
        coroutine.yield()
    end
    return (select(2, native.job()))
end

---@param sequence function
---@return fun(): boolean, ...: any advance gives true, then the sequence's results, once it ends
function jobs.begin(sequence)
    return coroutine.wrap(function()
        return true, sequence()
    end)
end

--- Runs a sequence to its end, or for at most `seconds`.
---@param seconds number
---@param sequence function
---@return boolean done
---@return any ... its results
function jobs.finish(seconds, sequence)
    local advance, deadline, quit = jobs.begin(sequence), Player.clock() + seconds, events.quit
    while Player.clock() < deadline and events.quit == quit do
        local results = table.pack(advance())
        if results[1] then
            return table.unpack(results, 1, results.n)
        end
        events.poll(1)
    end
    return false
end

return jobs
