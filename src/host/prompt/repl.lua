--- --repl: a prompt on a terminal, or the same dialogue from a pipe.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local ll = require "libline"
local native = require "libline.native"
local Player = require "libline.player"

local PROMPT, CONTINUATION = "> ", ">> "
local SECOND_CTRL_C_SECONDS = 2

--- The names that a value offers: its keys, and those that it inherits.
---@param value any
---@return table<string, any>
local function members(value)
    local found = {}
    for _ = 1, 8 do
        for key, member in next, type(value) == "table" and value or {} do
            if type(key) == "string" and found[key] == nil then
                found[key] = member
            end
        end
        local class = getmetatable(value)
        value = type(class) == "table" and rawget(class, "__index")
    end
    return found
end

--- In columns that fit the terminal, to be read downwards.
---@param names string[]
---@return string
local function in_columns(names)
    local width = 0
    for _, name in ipairs(names) do
        width = math.max(width, #name + 2)
    end
    local columns = math.max(1, ((native.terminal_width(1) or 0) + 1) // width)
    local count, rows = math.ceil(#names / columns), {}
    for i, name in ipairs(names) do
        local row = (i - 1) % count + 1
        rows[row] = (rows[row] or "") .. name .. (names[i + count] and (" "):rep(width - #name) or "\n")
    end
    return table.concat(rows)
end

--- What to insert for Tab. Where there is a choice, it is listed.
---@param env table
---@param typed string the line up to the cursor
---@return string
local function complete(env, typed)
    local path, stem = typed:match("[%w_.:]*$"):match("^(.-)([%w_]*)$")
    local holder = path:find("^:") and getmetatable(ll.line()) or env
    for name in path:gmatch("[%w_]+") do
        holder = members(holder)[name]
    end
    local names = {}
    for name, member in pairs(members(holder)) do
        local fits = name:sub(1, #stem) == stem and not name:find("^__")
        names[#names + 1] = fits and (type(member) == "function" or not path:find(":$")) and name or nil
    end
    table.sort(names)
    if not typed:find("%S") or #names == 0 then
        return typed:find("%S") and "" or "    "
    end
    local shared = #stem
    while shared < #names[1] and names[1]:byte(shared + 1) == names[#names]:byte(shared + 1) do
        shared = shared + 1
    end
    if shared == #stem and #names > 1 then
        console.write(in_columns(names))
    end
    return names[1]:sub(#stem + 1, shared)
end

--- Each reader gives a line; false if it was abandoned; nil at the end.
---@param workspace Workspace
---@return fun(prompt: string): string|false|nil
local function terminal_reader(workspace)
    local performance, pressed, last_pressed = workspace.performance, false, -math.huge
    local history = os.getenv("HOME") and os.getenv("HOME") .. "/.libline_history"
    native.start_editor(history)
    console.say(("%d Hz. help() lists the functions, and ll.list() what is playing; Ctrl-D quits.")
        :format(performance.player.sr))
    events.on.interrupt = function()
        performance.interrupted, pressed = true, true
        native.answer_signal()
    end
    return function(prompt)
        local typed = 0
        console.hide_status()
        console.editing, pressed = true, false
        local line = native.edit_line(prompt, function(length, key_is_ready)
            typed = length
            if key_is_ready then
                console.hide_status()
            else
                performance:step(#prompt + length)
            end
            if console.wiped then
                console.wiped = false
                io.stdout:write("\r\27[K"):flush()
                native.redraw_line()
            end
            return pressed or performance:is_over()
        end, function(before_cursor)
            return complete(workspace:names(), before_cursor)
        end)
        console.editing = false
        if not line then
            console.write("\n")
        elseif line:find("%S") then
            native.remember_line(line:gsub("\n$", ""), history)
        end
        if pressed and typed == 0 and prompt == PROMPT then
            if Player.clock() - last_pressed < SECOND_CTRL_C_SECONDS then
                return nil
            end
            last_pressed = Player.clock()
            console.say("Ctrl-C again, or Ctrl-D, quits; ll.panic() stops every sound and task")
        end
        return line
    end
end

---@param workspace Workspace
---@return fun(): string|false|nil
local function pipe_reader(workspace)
    local performance, buffered, at, ended = workspace.performance, "", 1, false
    local quit = events.on.interrupt
    events.on.interrupt = function(signal)
        performance.interrupted = true
        if workspace.busy then
            native.answer_signal()
        else
            quit(signal)
        end
    end
    return function()
        while not performance:is_over() do
            local stop = buffered:find("\n", at, true) or ended and at <= #buffered and #buffered
            if stop then
                local line = buffered:sub(at, stop)
                at = stop + 1
                return line
            elseif ended then
                return nil
            elseif #buffered - at > workspace.LARGEST then
                console.say("a line of input can be at most 1 MiB; reading no more")
                return nil
            end
            performance:step()
            local bytes = native.read_input()
            buffered, at, ended = buffered:sub(at) .. (bytes or ""), 1, not bytes
        end
    end
end

---@param workspace Workspace
---@param chunk function
---@param on_terminal boolean
local function evaluate(workspace, chunk, on_terminal)
    local performance, answered = workspace.performance, false
    workspace:evaluate(chunk, {
        timeout = on_terminal and math.huge or nil,
        waits = not on_terminal,
        reply = function(ok, text)
            answered = true
            if not ok then
                console.say(text)
            elseif text ~= "" then
                console.write(text .. "\n")
            end
        end,
    })
    while not answered and not performance:is_over() do
        performance:step()
    end
end

--- Reads and evaluates until the input ends.
---@param workspace Workspace
---@param chosen table the command's options
---@return boolean whether that ends the performance
return function(workspace, chosen)
    local on_terminal = native.terminal_width(0) ~= nil and native.terminal_width(1) ~= nil
    local quit = events.on.interrupt
    local read, code, problem = (on_terminal and terminal_reader or pipe_reader)(workspace), "", nil
    while not workspace.performance:is_over() do
        local line = read(code == "" and PROMPT or CONTINUATION)
        if line == nil then
            break
        end
        local chunk
        code = line and code .. line or ""
        chunk, problem = workspace.performance.player:compile(code, "prompt")
        if chunk then
            evaluate(workspace, chunk, on_terminal)
            code = ""
        elseif not problem:find("<eof>$") or #code > workspace.LARGEST then
            console.say(problem)
            code = ""
        end
    end
    if code ~= "" then
        console.say(problem)
    end
    events.on.interrupt = quit
    return on_terminal or not (chosen.watch or chosen.listen or chosen.seconds)
end
