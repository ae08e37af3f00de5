local shell = require "support.shell"

describe("the type check", function()
    local folder = shell.for_each_test()
    local WITH_SERVER = ("PATH=$PATH:%s"):format(shell.quote(shell.ROOT .. "/build/tools/bin"))
    local TYPED = "---@param x number\n---@return number\nlocal function twice(x)\n    return 2 * x\nend\n"
    local OLD = TYPED .. '\nlocal function untyped(x)\n    return x\nend\ntwice("a")\n'
        .. "return { twice = twice, untyped = untyped }\n"

    if shell.run("git --version").status ~= 0 then
        pending("needs git")
        return
    end

    before_each(function()
        folder:must(("mkdir -p lua spec src/host tools && cp %s/tools/types* tools"):format(shell.quote(shell.ROOT)))
        folder:write("lua/old.lua", OLD)
        folder:must("git init -q && git add . && git -c user.name=a -c user.email=a@example.org commit -qm old")
    end)

    it("says that it is skipped without the release's commit, or without git's files", function()
        for _, command in ipairs { "sh tools/types", "rm -rf .git && sh tools/types HEAD" } do
            assert.matches("^skipped: .*which files are new\n$", folder:must(command))
        end
    end)

    it("says that it is skipped where the server cannot be had", function()
        assert.matches("^skipped: .*nor micromamba is installed\n$", folder:must(
            'mkdir bin && ln -s "$(command -v git)" "$(command -v sh)" bin && PATH=$PWD/bin sh tools/types HEAD'))
    end)

    it("fails if the server does not finish", function()
        folder:must("mkdir bin && ln -s /bin/false bin/lua-language-server")
        local result = folder:run("PATH=$PWD/bin:$PATH sh tools/types HEAD")
        assert.same({ 1, "lua-language-server did not finish its check\n" }, { result.status, result.err })
    end)

    if shell.run(WITH_SERVER .. "; command -v lua-language-server").status ~= 0 then
        pending("of new files needs lua-language-server, which make lint fetches if it can")
        return
    end

    it("passes a typed new file, and leaves a moved file and a spec alone", function()
        folder:must("mv lua/old.lua lua/moved.lua")
        folder:write("src/host/new.lua", "---@param s string\nlocal function say(s)\n    print(s)\nend\nreturn say\n")
        folder:write("spec/new_spec.lua", "local function f(x)\n    return x\nend\nf(1, 2)\n")
        assert.same({ status = 0, out = "", err = "" }, folder:run(WITH_SERVER .. " sh tools/types HEAD"))
    end)

    it("fails on type errors and missing annotations in new files, and says where", function()
        folder:write("lua/own.lua", TYPED .. "return twice({})\n")
        folder:write("lua/user.lua", 'return require("old").twice("b")\n')
        folder:write("src/host/bare.lua", "--- Prints.\nlocal function say(s)\n    print(s)\nend\nreturn say\n")
        folder:write("tools/half.lua", "---@param x number\nlocal function same(x)\n    return x\nend\nreturn same\n")
        folder:write("tools/top.lua", "local function say(s)\n    print(s)\nend\nreturn say\n")
        local result = folder:run(WITH_SERVER .. " sh tools/types HEAD")
        assert.equal(1, result.status)
        assert.matches(table.concat({
            "^lua/own.lua:6:[^\n]*to parameter `number`", "lua/user.lua:1:[^\n]*to parameter `number`",
            "src/host/bare.lua:2:[^\n]*Missing @param", "tools/half.lua:3:[^\n]*Missing @return",
            "tools/top.lua:1: the function has no %-%-%-@param\n$",
        }, "[^\n]*\n"), result.err)
    end)
end)
