-- What a user does in the editor. Places are lines from 1 and bytes from 0, so that it is Neovim which
-- turns them into UTF-16 and back.
local limit = 60000
local published = 0
local show = vim.lsp.handlers["textDocument/publishDiagnostics"]
vim.lsp.handlers["textDocument/publishDiagnostics"] = function(...)
  show(...)
  published = published + 1
end

local function await_diagnostics(before)
  assert(vim.wait(limit, function() return published > before end, 5), "no diagnostics came")
end

-- Each as its line, its code and the text that it underlines.
function Faults()
  return vim.tbl_map(function(fault)
    local code = fault.code or fault.user_data.lsp.code
    return { fault.lnum + 1, code, vim.fn.getline(fault.lnum + 1):sub(fault.col + 1, fault.end_col) }
  end, vim.diagnostic.get(0))
end

function Retype(line, text)
  local before = published
  vim.fn.setline(line, text)
  await_diagnostics(before)
  return Faults()
end

-- With the cursor on the last `word` of the line.
function Ask(method, line, word)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.strridx(vim.fn.getline(line), word) })
  local replies = vim.lsp.buf_request_sync(0, "textDocument/" .. method, vim.lsp.util.make_position_params(), limit)
  return select(2, next(replies)).result
end

function Hover(line, word) return Ask("hover", line, word).contents.value end

-- The file and the line in which the cursor lands, and the next six bytes.
function Jump(line, word)
  local home = vim.api.nvim_get_current_buf()
  vim.lsp.util.jump_to_location(Ask("definition", line, word), "utf-16")
  local place = { vim.fn.expand("%:t"), vim.fn.line("."), vim.fn.getline("."):sub(vim.fn.col("."), vim.fn.col(".") + 5) }
  vim.api.nvim_set_current_buf(home)
  return place
end

function Format()
  if vim.lsp.buf.format then vim.lsp.buf.format({ timeout_ms = limit }) else vim.lsp.buf.formatting_sync({}, limit) end
  return vim.fn.getline(1, "$")
end

function Run(steps)
  local succeeded, result = pcall(function()
    await_diagnostics(0)
    io.stdout:write(vim.json.encode(dofile(steps)))
  end)
  io.stderr:write(result or "")
  vim.cmd(succeeded and "qall!" or "cquit")
end
