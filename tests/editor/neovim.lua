-- What a user does in Neovim, through its own client. `tests/suite/editor.rs` checks the saved files.

local function wait(what, condition)
  assert(vim.wait(60000, condition, 10), "no " .. what)
end

local function go_to(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(word) > 0, word)
end

local function ask(method, more)
  local parameters = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, "utf-16"), more or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, parameters, 60000))
  assert(not answer.error, vim.inspect(answer.error))
  return answer.result
end

local function has(text)
  return function() return vim.fn.search(text, "nw") > 0 end
end

vim.cmd("edit cell.des")
wait("diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
local found = vim.diagnostic.get(0)[1]
assert(vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) == "Bsy", vim.inspect(found))

go_to("Bsy")
vim.ui.select = function(items, _, choose) choose(items[1], 1) end
vim.lsp.buf.code_action()
wait("quick fix", has("Machine.Busy"))
wait("end to the diagnostic", function() return #vim.diagnostic.get(0) == 0 end)

go_to("Busy")
local labels = vim.tbl_map(function(item) return item.label end, ask("completion"))
assert(vim.deep_equal(labels, { "Idle", "Busy" }), vim.inspect(labels))
assert(ask("definition")[1].uri == vim.uri_from_fname(vim.fn.getcwd() .. "/plänt.des"):gsub("%%%x%x", string.upper))
assert(#ask("references", { context = { includeDeclaration = true } }) == 3)
vim.lsp.buf.rename("Läuft")
wait("rename", has("Machine.Läuft"))
-- Neovim holds back the other file's change, which would cancel a later request. Asking about that file sends it.
vim.api.nvim_buf_call(vim.fn.bufnr("plänt.des"), function() ask("documentSymbol") end)
go_to("Läuft")
assert(ask("hover"), "no renamed state")

go_to("Machine")
assert(ask("hover").contents.value:find("2 states, 2 edges"))
assert(ask("documentSymbol")[2].name == "Cell")

wait("lens", function() return #vim.lsp.codelens.get(vim.api.nvim_get_current_buf()) == 1 end)
local model = vim.api.nvim_get_current_win()
go_to("coordinate")
vim.lsp.codelens.run()
wait("report", has("^coordinate Cell: 2 plants"))
vim.api.nvim_set_current_win(model)

vim.lsp.util.apply_text_edits(ask("formatting", { options = { tabSize = 2, insertSpaces = true } }), vim.api.nvim_get_current_buf(), "utf-16")
vim.cmd("wall | qall")
