-- Drives the server through Neovim's own client. `scripts/test-editors` starts it in an empty folder, with the
-- manual's lines as the whole configuration.

---@param what string
---@param condition fun(): any
local function eventually(what, condition)
  assert(vim.wait(60000, condition, 20), "it never happened: " .. what)
end

---@param buffer integer
---@return string
local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
end

---@param pattern string
local function go_to(pattern)
  vim.cmd("normal! gg0")
  assert(vim.fn.search(pattern, "c") > 0, "no " .. pattern .. " in\n" .. text(0))
end

---@param buffer integer
---@return string
local function codes(buffer)
  return table.concat(vim.tbl_map(function(each)
    return each.code or each.user_data.lsp.code
  end, vim.diagnostic.get(buffer)), " ")
end

---@param method string
---@param params table
---@return table
local function ask(method, params)
  local answers = assert(vim.lsp.buf_request_sync(0, method, params, 60000))
  return assert(select(2, next(answers)).result, method .. " has no result")
end

---@return table
local function cursor()
  return vim.lsp.util.make_position_params(0, "utf-16")
end

local function run()
  vim.fn.writefile({ "# build has the compilers.", "FROM alpine AS build" }, "node.dockerfile")
  local lines = { "# syntax=dockerfile-x\r", "ARG A=1\r", "FROM ./node#biuld\r", "ARG A\r", "LABEL é😀=$A\r" }
  vim.fn.writefile(lines, "Dockerfile")
  vim.cmd("edit Dockerfile")
  local root = vim.api.nvim_get_current_buf()
  eventually("the misspelt stage is reported", function() return codes(root) == "UnknownStage" end)

  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  go_to("biuld")
  vim.lsp.buf.code_action()
  eventually("the quick fix mends it", function() return text(root):find("#build") and codes(root) == "" end)

  go_to("\\$\\zsA")
  assert(ask("textDocument/hover", cursor()).contents.value:find("ARG A=1"))
  vim.lsp.buf.rename("NEW")
  eventually("the ARG is renamed behind the emoji", function() return text(root):find("ARG NEW\nLABEL é😀=$NEW$") end)

  go_to("#\\zsbuild")
  assert(ask("textDocument/completion", cursor()).items[1].label == "build")
  vim.lsp.buf.definition()
  eventually("the library opens", function() return vim.fn.expand("%:t") == "node.dockerfile" end)
  assert(vim.fn.expand("<cword>") == "build")

  vim.api.nvim_buf_set_lines(0, 1, 2, true, { "from   alpine as other" })
  eventually("the unsaved library breaks its importer", function() return codes(root) == "UnknownStage" end)
  local edits = ask("textDocument/formatting", vim.lsp.util.make_formatting_params())
  vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), "utf-16")
  assert(text(0):find("\nFROM alpine AS other$"), text(0))
end

local passed, reason = pcall(run)
io.stderr:write(passed and "\nNeovim: all steps passed.\n" or "\nNeovim: " .. reason .. "\n")
vim.cmd(passed and "qall!" or "cquit!")
