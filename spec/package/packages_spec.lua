-- tools/packages, against an apt that only writes down what it is asked.
local shell = require "support.shell"

local APT = [[
#!/bin/sh
echo "$@" >> asked.txt
case $1 in
--simulate) shift 3; for name in "$@" $BRINGS; do echo "Inst $name (1.0)"; done ;;
download) [ -z "$OFFLINE" ] ;;
esac
]]

describe("tools/packages", function()
    local folder = shell.for_each_test()

    -- On a machine that has nothing but a shell's tools.
    before_each(function()
        folder:must(("mkdir bin tools && cp %s/tools/packages tools && for name in sh sed grep xargs id env "
            .. 'uname dirname mktemp mkdir rm ls paste; do ln -s "$(command -v $name)" bin; done')
            :format(shell.quote(shell.ROOT)))
        folder:write("bin/apt-get", (APT:gsub("asked.txt", folder:file("asked.txt"))))
        folder:write("bin/sudo", '#!/bin/sh\nexec "$@"\n')
        folder:must("chmod +x bin/apt-get bin/sudo")
    end)

    local function install(job, environment)
        local result = folder:run(("PATH=$PWD/bin %s sh tools/packages install %s"):format(environment or "", job))
        return result, ("\n" .. folder:read("asked.txt")):match("\ninstall ([^\n]*)")
    end

    for _, job in ipairs { "build", "test", "test-all", "lint", "cross", "bench" } do
        it("removes nothing, and installs no sound server, for " .. job, function()
            local result, installed = install(job)
            assert.equal(0, result.status, result.err)
            assert.matches("--no-remove ", installed, 1, true)
            for _, word in ipairs { " pulse", " pipewire", " wireplumber", " jackd", "-plugins", " supercollider" } do
                assert.is_nil(installed:find(word, 1, true), word)
            end
        end)
    end

    it("refuses what would bring a server with it", function()
        local result, installed = install("build", "BRINGS='libpulse0 pulseaudio'")
        assert.same({ 1 }, { result.status, installed })
        assert.matches("would bring pulseaudio,", result.err)
    end)

    it("goes on without a server that cannot be had, and says so", function()
        local result = install("test", "OFFLINE=1")
        assert.equal(0, result.status)
        assert.matches("jackd2 is not to be had here", result.out)
    end)
end)

describe("a machine whose only Lua is 5.5", function()
    local folder = shell.for_each_test()

    it("is told that 5.4 is needed, before anything is compiled", function()
        folder:write("lua.pc", "Name: Lua\nDescription: Lua\nVersion: 5.5.0\n")
        local result = folder:run(("PKG_CONFIG_LIBDIR=$PWD sh %s/tools/packages check build")
            :format(shell.quote(shell.ROOT)))
        assert.equal(1, result.status)
        assert.matches("needs Lua 5.4, and pkg-config finds only 5.5.0", result.err, 1, true)
    end)
end)
