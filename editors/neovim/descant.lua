-- Descant for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/.

vim.filetype.add({ extension = { des = "des" } })
-- Neovim 0.7 does not read that table by default.
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, { pattern = "*.des", command = "set filetype=des" })

---@param problem { message: string }?
---@param result { report: string }?
local function show_report(problem, result)
  if not result then
    return vim.notify(problem and problem.message or "no report", vim.log.levels.WARN)
  end
  vim.cmd("botright new | setlocal buftype=nofile bufhidden=wipe")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.split(result.report, "\n"))
end

---@param buffer integer
local function keep_lenses(_, buffer)
  if vim.lsp.codelens.enable then
    return vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  local function refresh()
    vim.api.nvim_buf_call(buffer, function() vim.lsp.codelens.refresh({ bufnr = buffer }) end)
  end
  vim.api.nvim_create_autocmd({ "TextChanged", "InsertLeave" }, { buffer = buffer, callback = refresh })
  refresh()
end

local server = {
  name = "descant",
  cmd = { "des", "lsp" },
  -- The repository, or else the working directory.
  root_dir = vim.fn.fnamemodify(vim.fn.finddir(".git/..", ".;"), ":p:h"),
  init_options = { showsReports = true },
  on_attach = keep_lenses,
  commands = {
    ---@param command { command: string, arguments: string[] }
    ["descant.run"] = function(command)
      vim.lsp.buf_request(0, "workspace/executeCommand", command, show_report)
    end,
  },
}

---@type integer?
local client

vim.api.nvim_create_autocmd("FileType", {
  pattern = "des",
  callback = function()
    vim.bo.commentstring = "// %s"
    if vim.lsp.start then
      vim.lsp.start(server)
    else
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
