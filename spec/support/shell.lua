-- Files and processes, for tests that drive real programs.
local shell = {}

function shell.quote(text)
    return "'" .. tostring(text):gsub("'", [['\'']]) .. "'"
end

function shell.read(path)
    local file = io.open(path, "rb")
    local bytes = file and file:read("a")
    if file then
        file:close()
    end
    return bytes
end

function shell.write(path, bytes, mode)
    local file = assert(io.open(path, mode or "wb"))
    assert(file:write(bytes))
    assert(file:close())
    return path
end

-- Gives {status, out, err}. A command that overruns is killed, with status 124 or 137.
function shell.run(command, seconds)
    local errors = os.tmpname()
    local pipe = io.popen(("unset LD_PRELOAD; timeout -k 2 %d sh -c %s < /dev/null 2> %s")
        :format(seconds or 120, shell.quote(command), errors))
    local out = pipe:read("a")
    local _, how, code = pipe:close()
    local err = shell.read(errors)
    os.remove(errors)
    return { status = how == "exit" and code or 128 + code, out = out, err = err }
end

-- Gives what the command prints, and raises an error if it fails.
function shell.must(command, seconds)
    local result = shell.run(command, seconds)
    if result.status ~= 0 then
        error(("status %d from %s\n%s%s"):format(result.status, command, result.out, result.err), 2)
    end
    return result.out
end

-- busted brings luasystem, whose sleep starts no process.
local has_system, system = pcall(require, "system")
shell.sleep = has_system and system.sleep or function(seconds)
    os.execute(("sleep %.3f"):format(seconds))
end

-- Gives the condition's result as soon as it has one.
function shell.await(what, condition, seconds)
    local deadline = os.time() + (seconds or 20)
    repeat
        local result = condition()
        if result then
            return result
        end
        shell.sleep(0.005)
    until os.time() > deadline
    error("gave up waiting for " .. (type(what) == "function" and what() or what), 2)
end

shell.ROOT = shell.must("pwd"):gsub("\n", "")
shell.LIBLINE = shell.quote(shell.ROOT .. "/build/bin/libline")
-- Debian's busted starts whichever Lua is the default.
shell.BUSTED = [[lua5.4 "$(command -v busted)"]]
-- The sanitizers of gcc 12 cannot cope with the address randomisation of newer kernels.
shell.FIXED_ADDRESSES = shell.run("setarch -R true").status == 0 and "setarch -R" or ""

shell.ASAN = shell.run("cc -print-file-name=libasan.so").out:gsub("\n", "")

local compiled = {}

-- Gives the path of what spec/support/NAME.c compiles to, with that package of pkg-config's.
function shell.compiled(name, package, flags)
    if not compiled[name] then
        -- It is renamed into place, as another spec file may be using it.
        local script = "mkdir -p build/support; [ OUT -nt SOURCE ] || { cc %s SOURCE -o OUT.$$ %s && mv OUT.$$ OUT; }"
        shell.must(script:gsub("%u+", { OUT = "build/support/" .. name, SOURCE = "spec/support/" .. name .. ".c" })
            :format(flags or "", package and ("$(pkg-config --cflags --libs %s)"):format(package) or "-ldl"))
        compiled[name] = shell.ROOT .. "/build/support/" .. name
    end
    return compiled[name]
end

local Process = {}
Process.__index = Process

function Process:signal(name)
    os.execute(("kill -%s %d 2> /dev/null"):format(name, self.pid))
end

function Process:out()
    return shell.read(self.stem .. ".out") or ""
end

function Process:err()
    return shell.read(self.stem .. ".err") or ""
end

function Process:status()
    return tonumber(shell.read(self.stem .. ".status") or "")
end

function Process:wait(seconds)
    return shell.await(function()
        return "the end of " .. self.command .. "\n" .. self:err()
    end, function()
        return self:status()
    end, seconds)
end

-- Waits until its output holds `text`, `count` times.
function Process:says(text, count, seconds)
    shell.await(function()
        return ("%q in:\n%s%s"):format(text, self:out(), self:err())
    end, function()
        local pattern = text:gsub("%p", "%%%0")
        return select(2, (self:out() .. self:err()):gsub(pattern, "")) >= (count or 1)
    end, seconds)
end

function Process:type(text)
    self.input:write(text, "\n"):flush()
end

function Process:end_input()
    self.input = self.input and self.input:close() and nil
end

function Process:resident_kb()
    return tonumber(shell.read("/proc/" .. self.pid .. "/status"):match("VmRSS:%s*(%d+)"))
end

function Process:stop()
    if not self:status() then
        self:signal("CONT")
        self:signal("TERM")
        if not pcall(self.wait, self, 5) then
            self:signal("KILL")
        end
    end
    self:end_input()
end

-- A scratch folder. Closing it ends the processes that were started in it.
local Folder = {}
Folder.__index = Folder

function shell.folder()
    local path = shell.must("mktemp -d"):gsub("\n", "")
    return setmetatable({ path = path, processes = {}, env = "" }, Folder)
end

-- Stands for a folder that is made before each test of the block, and closed after it.
function shell.for_each_test(make)
    local busted, stand_in = require "busted", {}
    busted.before_each(function()
        local folder = (make or shell.folder)()
        setmetatable(stand_in, { __index = folder, __newindex = folder })
    end)
    busted.after_each(function()
        stand_in:close()
    end)
    return stand_in
end

function Folder:file(name)
    return self.path .. "/" .. name
end

function Folder:write(name, bytes)
    return shell.write(self:file(name), bytes)
end

function Folder:read(name)
    return shell.read(self:file(name))
end

-- Its programs will load spec/support/NAME.c first. It is copied, as LD_PRELOAD cannot hold a path with a space.
function Folder:preload(name)
    local library = self:write("." .. name .. ".so", shell.read(shell.compiled(name, nil, "-shared -fPIC")))
    self.preloads = (self.preloads and self.preloads .. ":" or "") .. library
    self.env = ("%s LD_PRELOAD=%s"):format(self.env, self.preloads)
end

function Folder:inside(command)
    return ("cd %s && libline=%s && %s\n%s"):format(self.path, shell.LIBLINE,
        self.env ~= "" and "export " .. self.env or "true", command)
end

function Folder:run(command, seconds)
    return shell.run(self:inside(command), seconds)
end

function Folder:must(command, seconds)
    return shell.must(self:inside(command), seconds)
end

-- Runs the command until it prints a match, and gives that.
function Folder:await_match(command, pattern)
    return shell.await(pattern .. " from " .. command, function()
        return self:run(command, 5).out:match(pattern)
    end)
end

-- Starts the host on a script that plays a steady level.
function Folder:play_level(options, prefix)
    self:write("a.lua", 'require "libline".play(0.5)')
    return self:start((prefix or "") .. ' "$libline" play a.lua ' .. (options or ""))
end

function Folder:libline(arguments)
    return self:run('"$libline" ' .. arguments)
end

-- Starts one program, with a pipe to its input.
function Folder:start(command)
    local stem = self:file(".process" .. #self.processes + 1)
    local process = setmetatable({ stem = stem, command = command }, Process)
    table.insert(self.processes, process)
    os.execute("mkfifo " .. stem .. ".in")
    local program = self:inside(("echo $$ > %s.pid; exec %s"):format(stem, command))
    -- Lua's files stay open in a child, where an earlier pipe's would keep its reader from ending.
    local line = "(sh -c %s < S.in > S.out 2> S.err; echo $? > S.status) > /dev/null 2>&1 "
        .. "3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&- &"
    os.execute(line:gsub("S%.", stem .. "."):format(shell.quote(program)))
    process.input = assert(io.open(stem .. ".in", "w"))
    process.pid = shell.await("a process id", function()
        return tonumber(shell.read(stem .. ".pid") or "")
    end)
    return process
end

function Folder:close()
    for i = #self.processes, 1, -1 do
        self.processes[i]:stop()
    end
    os.execute("rm -rf " .. shell.quote(self.path))
end
Folder.__close = Folder.close

return shell
