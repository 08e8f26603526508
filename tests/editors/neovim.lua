-- Headless Neovim with the plugin and the real server. scripts/test-editors starts it in a copy of workspace/.
local PATIENCE_MS = 60000

local notices = {}
vim.notify = function(message)
  table.insert(notices, message)
end

local function wait_for(what, condition)
  if not vim.wait(PATIENCE_MS, condition, 20) then
    error(('waited in vain for %s; notices: %s'):format(what, vim.inspect(notices)))
  end
end

local function assert_holds(text, part)
  assert(text:find(part, 1, true), ('expected %q in:\n%s'):format(part, text))
end

local function client()
  return vim.lsp.get_clients({ name = 'potok', bufnr = 0 })[1]
end

local function open(name, filetype)
  vim.cmd('edit! ' .. name)
  assert(vim.bo.filetype == filetype, ('%s has the file type %q'):format(name, vim.bo.filetype))
  wait_for('the server', client)
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, false), '\n')
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search([[\V\C]] .. pattern, 'c') > 0, 'the text has no ' .. pattern)
end

local function replace(old, new)
  go_to(old)
  local line, column = unpack(vim.api.nvim_win_get_cursor(0))
  vim.api.nvim_buf_set_text(0, line - 1, column, line - 1, column + #old, vim.split(new, '\n'))
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function assert_error_comes_and_goes(right, wrong)
  replace(right, wrong)
  wait_for('an error', function()
    return #errors() > 0
  end)
  local found, cursor = errors()[1], vim.api.nvim_win_get_cursor(0)
  assert(found.lnum + 1 == cursor[1] and found.col == cursor[2], 'the error is misplaced: ' .. vim.inspect(found))
  replace(wrong, right)
  wait_for('the error to clear', function()
    return #errors() == 0
  end)
end

local function wait_for_hint(label)
  wait_for('the hint ' .. label, function()
    return vim.iter(vim.lsp.inlay_hint.get({ bufnr = 0 })):any(function(hint)
      return hint.inlay_hint.label == label
    end)
  end)
end

local function hover(pattern)
  go_to(pattern)
  vim.lsp.buf.hover()
  wait_for('a hover', function()
    return vim.b.lsp_floating_preview and vim.api.nvim_win_is_valid(vim.b.lsp_floating_preview)
  end)
  local shown = text(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview))
  vim.api.nvim_win_close(vim.b.lsp_floating_preview, true)
  return shown
end

local function assert_coloured(pattern, group)
  go_to(pattern)
  local found = vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name')
  assert(found == group, ('%s is in the group %q'):format(pattern, found))
end

local failures = 0
local function test(name, body)
  notices = {}
  local ok, why = xpcall(body, debug.traceback)
  io.stdout:write(ok and ('ok    %s\n'):format(name) or ('FAIL  %s\n%s\n'):format(name, why))
  failures = failures + (ok and 0 or 1)
end

test('a missing program is explained', function()
  local found = vim.lsp.config.potok.cmd
  vim.lsp.config('potok', { cmd = { 'no-such-potok', 'lsp' } })
  vim.cmd.edit('absent.sis')
  vim.lsp.config('potok', { cmd = found })
  assert_holds(table.concat(notices), 'cargo install')
end)

test('a diagnostic appears after non-Latin text, and clears', function()
  open('main.sis', 'sisal')
  assert_coloured('let', 'sisalKeyword')
  assert_error_comes_and_goes('twice(1.5)', 'twise(1.5)')
end)

test('a live value follows the text', function()
  wait_for_hint('= 42')
  replace('2 * n', '3 * n')
  wait_for_hint('= 63')
end)

test('hover shows the overload that was chosen', function()
  local shown = hover('twice(1.5)')
  assert_holds(shown, 'twice(x: real returns real)')
  assert_holds(shown, 'Twice a real number.')
end)

test('completion offers a local name in half-written code', function()
  replace('area(side)', 'area(si')
  go_to([[area(s\zsi]])
  local place = vim.lsp.util.make_position_params(0, client().offset_encoding)
  local result = assert(client():request_sync('textDocument/completion', place, PATIENCE_MS, 0)).result or {}
  replace('area(si', 'area(side)')
  assert(vim.iter(result.items or result):any(function(item)
    return item.label == 'side'
  end), vim.inspect(result))
end)

test('rename reaches the interface and the module', function()
  go_to('area(side)')
  vim.lsp.buf.rename('surface')
  wait_for('the new name', function()
    return text():find('surface(side)', 1, true)
  end)
  local shapes = text(vim.fn.bufnr('shapes.sis'))
  assert(select(2, shapes:gsub('function surface%(', '')) == 2, shapes)
end)

test('formatting restores the layout', function()
  local before = text()
  replace('x + x', '  x+x')
  vim.lsp.buf.format({ timeout_ms = PATIENCE_MS })
  assert(text() == before, text())
end)

test(':PotokEval takes an expression or the selection', function()
  vim.cmd('PotokEval twice(0.25)')
  go_to('twice(1.5)')
  vim.cmd('normal! vf)\27')
  vim.cmd("'<,'>PotokEval")
  wait_for('both values', function()
    return vim.list_contains(notices, '0.5') and vim.list_contains(notices, '3.0')
  end)
end)

test(':PotokRun shows the result in a terminal', function()
  vim.cmd('silent wall | PotokRun --threads 1')
  wait_for('the result', function()
    return text():find('9.0', 1, true)
  end)
  vim.cmd('bdelete!')
end)

test('a .s file is Sisal only if it looks so', function()
  open('old.s', 'sisal')
  wait_for('its error', function()
    return #errors() == 1
  end)
  vim.cmd.edit('start.s')
  assert(vim.bo.filetype == 'asm' and not client())
end)

test('a Pifagor file has colours, diagnostics, hover and live values', function()
  open('square.pfg', 'pifagor')
  assert_coloured('funcdef', 'pifagorKeyword')
  assert_error_comes_and_goes('x, x', 'y, x')
  assert_holds(hover('*'), 'Multiplies two numbers')
  wait_for_hint('= 144')
  replace('*', '+')
  wait_for_hint('= 24')
end)

test('a NORMA file has colours, diagnostics, hover and live values', function()
  open('squares.norma', 'norma')
  assert_coloured('VARIABLE', 'normaKeyword')
  assert_error_comes_and_goes('Oi) i', 'Oj) i')
  assert_holds(hover('Oi'), '10 points')
  wait_for_hint('= 385.0')
  replace('1..10', '1..3')
  wait_for_hint('= 14.0')
end)

local server = vim.lsp.get_clients({ name = 'potok' })[1]
test('the server ends when it is asked to', function()
  server:stop()
  wait_for('its end', function()
    return server.rpc.is_closing() and not vim.lsp.get_client_by_id(server.id)
  end)
end)

vim.cmd(failures == 0 and 'qall!' or 'cquit!')
