-- Edits a page and a template with the manual's keys, and writes what Neovim then shows to seen.json.
local seen = {}

local function press(keys)
  vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(keys, true, false, true), "mtx", false)
end

local function await(what, probe)
  assert(vim.wait(30000, probe, 5), "waited in vain for " .. what)
  return probe()
end

local function open(name)
  vim.cmd("edit " .. name)
  await("the server", function()
    local _, client = next((vim.lsp.get_clients or vim.lsp.get_active_clients)())
    return client and client.initialized
  end)
end

local function diagnostics(count)
  await(count .. " diagnostics", function() return #vim.diagnostic.get(0) == count end)
  return vim.tbl_map(function(one)
    return { vim.fn.getline(one.lnum + 1):sub(one.col + 1, one.end_col), one.severity, one.message }
  end, vim.diagnostic.get(0))
end

-- Closes the floating window that comes next, and gives its text.
local function popup()
  local window = await("a window", function() return vim.api.nvim_list_wins()[2] end)
  local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
  vim.api.nvim_win_close(window, true)
  return table.concat(lines, "\n")
end

-- Insert mode ends with the keys, so one of them has to wait for the server's answer.
local function in_insert_mode(keys, wait, keys_after)
  vim.keymap.set("i", "<F2>", wait)
  press(keys .. "<F2>" .. keys_after)
end

local function complete(keys)
  in_insert_mode(keys .. "<C-x><C-o>", function()
    await("a completion", function() return #vim.fn.complete_info().items > 0 end)
  end, "<Esc>")
  return vim.fn.getline(".")
end

local function jump(pattern)
  local from = vim.fn.bufnr()
  vim.fn.search(pattern)
  press("gd")
  await("a jump", function() return vim.fn.bufnr() ~= from end)
  local place = { vim.fn.expand("%:."), vim.fn.getline("."):sub(vim.fn.col("."), vim.fn.col(".") + 5) }
  vim.cmd("buffer " .. from)
  return place
end

local function edit()
  open("public/windows.scl")
  seen.saved_as = { vim.bo.fileformat, vim.bo.bomb }
  press('Goecho("😀é" . uper("a"));<Esc>')
  seen.mistake = diagnostics(1)
  press("0fuap<Esc>")
  diagnostics(0)
  press("K")
  seen.hover = popup()
  seen.completed = complete('oecho("😀" . #pr')
  in_insert_mode("A(1, <C-s>", function() seen.signature = popup() end, '"£"));<Esc>')
  seen.definition = jump("#price")

  open("templates/home.html")
  seen.layout = jump("base.html")
  seen.variable = complete("GO{% $a = $it")
  press("A . nothing() %}<Esc>")
  await("the template's mistake", function() return vim.inspect(vim.diagnostic.get(0)):find("nothing") end)
  seen.template = diagnostics(1)[1][1]

  open("a.wcl")
  press('iint n = "a";<Esc>')
  seen.companion = #diagnostics(1)
end

local _, problem = pcall(edit)
seen.problem = problem
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.cmd("quitall!")
