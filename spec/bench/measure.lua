-- Runs the measuring program, and prints tables.
local shell = require "support.shell"

local measure = { SR = 48000, LINES = 256, SEGMENT = 0.25 }

local PROGRAM = shell.quote(shell.ROOT .. "/build/spec/bench")
local RUNS = 15

local function numbers(text)
    local found = {}
    for word in text:gmatch("%S+") do
        found[#found + 1] = tonumber(word) or word
    end
    return table.unpack(found)
end

local function job(program, ...)
    return numbers(shell.must(program .. " " .. table.concat({ ... }, " "), 1800))
end

function measure.job(...)
    return job(PROGRAM, ...)
end

measure.kernels = { measure.job("kernels") }

-- Nanoseconds per sample, and those of a fill. `options.program` is another build's measuring program.
function measure.lines(shape, options)
    options = options or {}
    local program = options.program and shell.quote(options.program) or PROGRAM
    return job(program, "lines", shape, options.kernels or measure.kernels[1], options.block or 64,
        options.segment or measure.SEGMENT, options.lines or measure.LINES, options.seconds or 0.5,
        options.seconds and RUNS or 2 * RUNS)
end

-- A command's least CPU time in nanoseconds, and its peak memory in kB.
function measure.process(folder, command, runs)
    local best, memory = math.huge, 0
    for _ = 1, runs or RUNS do
        local time, peak = numbers(folder:must(PROGRAM .. " process " .. command, 1800))
        best, memory = math.min(best, time), math.max(memory, peak)
    end
    return best, memory
end

function measure.row(...)
    local cells = { ... }
    for i, cell in ipairs(cells) do
        cells[i] = math.type(cell) == "float" and (cell < 1000 and "%.3g" or "%.0f"):format(cell)
            or cell
    end
    io.write("| ", table.concat(cells, " | "), " |\n"):flush()
end

function measure.table(title, ...)
    print("\n" .. title .. "\n")
    measure.row(...)
    print("|" .. (" --- |"):rep(select("#", ...)))
end

return measure
