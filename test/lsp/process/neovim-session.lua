-- Reads a diagnostic, runs a lens and applies a fix in the open file, then prints what it saw.
local buffer = vim.api.nvim_get_current_buf()

local function wait_for(what, read)
  local value
  local arrived = vim.wait(20000, function()
    value = read()
    return value ~= nil and value ~= false
  end, 50)
  assert(arrived, 'Timed out waiting for ' .. what)
  return value
end

local function session()
  local diagnostic = wait_for('a diagnostic', function()
    return vim.diagnostic.get(buffer)[1]
  end)

  local lens = wait_for('a lens', function()
    return vim.lsp.codelens.get(buffer)[1]
  end)
  vim.api.nvim_win_set_cursor(0, { lens.range.start.line + 1, 0 })
  vim.lsp.codelens.run()
  local listed = wait_for('the quickfix list', function()
    return vim.fn.getqflist()[1]
  end)
  vim.cmd('cclose')

  vim.ui.select = function(choices, _, choose)
    choose(choices[1])
  end
  vim.api.nvim_win_set_cursor(0, { diagnostic.lnum + 1, diagnostic.col })
  vim.lsp.buf.code_action()
  wait_for('the diagnostic to go', function()
    return #vim.diagnostic.get(buffer) == 0
  end)
  vim.cmd('silent write')

  local rule = diagnostic.code or diagnostic.user_data.lsp.code
  return { rule = rule, lens = lens.command.title, listed = listed.text }
end

local succeeded, result = pcall(session)
if succeeded then
  io.stdout:write(vim.json.encode(result))
  vim.cmd('qall!')
else
  io.stderr:write(result)
  vim.cmd('cquit')
end
