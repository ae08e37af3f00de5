--- What has been done by hand, which no replay knows of. It is done again on the stage that takes over.
local ll = require "libline"
local Loop = require "libline.live.loop"
local Sound = require "libline.stage.sound"

local performer = {}

---@param old Stage
---@param new Stage
local function carry_loops(old, new)
    for _, task in ipairs(old.scheduler:waiting()) do
        local loop = task.pacer
        if getmetatable(loop) == Loop and loop.name and loop.is_by_hand then
            Loop.define(new, loop.name, { body = (loop.next_body or loop.body).fn, run = new.prompt,
                place = loop.place, seed = new.prompt.stream.seed })
        elseif getmetatable(loop) == Loop and task.run == old.prompt then
            Loop.new(new, new.prompt, loop.body.fn, loop.beats):start()
        end
    end
end

---@param old Stage
---@param new Stage
local function carry_drones(old, new)
    local sounds = old:sounds()
    table.sort(sounds, function(a, b)
        return a.id < b.id
    end)
    for _, sound in ipairs(sounds) do
        if sound.run == old.prompt and sound.state == "playing" and not (sound.family or sound.pool)
            and sound.handle:is_endless() then
            local port = sound.port and new:own_port(sound.port)
            Sound.new(new, sound.signal, { name = sound.name, key = sound.key == sound.port and port or sound.key,
                layer = sound.layer, port = port, is_on_output = sound.is_on_output, tap = sound.tap })
                :start(nil, 0, old.clock:sample() - sound.first_sample)
        end
    end
end

--- Call it once the prompt stands beside the new stage's scripts.
---@param old Stage
---@param new Stage which is the default
---@param returns boolean it is the end of a loop, so what was stopped stays so
function performer.carry(old, new, returns)
    for name in pairs(returns and old.stopped or {}) do
        (name == true and ll.panic or ll.stop)(name ~= true and name or nil)
    end
    for _, port in pairs(old.direct.ports) do
        if port.is_by_hand then
            new:own_port(port):take_over(port)
        end
    end
    new.mixer:take_over(old.mixer)
    new.keyboard:take_over(old.keyboard, new.prompt)
    for thing, move in pairs(new.prompt.belongings) do
        move(thing, new)
    end
    carry_loops(old, new)
    carry_drones(old, new)
end

return performer
