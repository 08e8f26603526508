-- What the buffers of all three languages share: commands, inlay hints and code lenses.
local M = {}

--- The program on PATH, or where `cargo install` puts it.
function M.binary()
  local installed = vim.fs.joinpath(vim.env.CARGO_HOME or vim.fs.normalize('~/.cargo'), 'bin', 'potok')
  return vim.fn.executable('potok') == 0 and vim.fn.executable(installed) == 1 and installed or 'potok'
end

local OPENERS = { 'module', 'interface', 'import', 'type', 'contract', 'forward', 'function', 'operation' }

--- Whether the first word of a `.s` file, comments aside, is one that opens a Sisal program.
function M.looks_like_sisal(buffer)
  local text = table.concat(buffer and buffer > 0 and vim.api.nvim_buf_get_lines(buffer, 0, 500, false) or {}, '\n')
  local code = text:gsub('//[^\n]*', ''):gsub('/%*.-%*/', ''):gsub('/%?.-%?/', ''):gsub('#[^\n]*', '')
  return vim.list_contains(OPENERS, code:match('^%s*(%a+)%s')) or M.is_classic_sisal(buffer)
end

--- Whether a buffer opens as Sisal 1.2 does: with a `%` comment or with `define`, which `#` lines, types and `global`
--- lines may precede.
function M.is_classic_sisal(buffer)
  local is_in_head = false
  for _, line in ipairs(buffer and buffer > 0 and vim.api.nvim_buf_get_lines(buffer, 0, 500, false) or {}) do
    local first = (line:match('^%s*([^%s#]%S*)') or ''):lower()
    if is_in_head then
      if first == 'function' or line:find('/*', 1, true) then
        return false
      elseif first == 'define' and not line:find(':') then
        return true
      end
    elseif first == 'type' or first == 'global' then
      is_in_head = true
    elseif first ~= '' then
      return first:sub(1, 1) == '%' or first == 'define'
    end
  end
  return false
end

local function complain(message)
  vim.notify(message, vim.log.levels.ERROR)
end

--- Runs a command of the server on the current buffer, and hands `on_result` its answer.
local function execute(client, name, argument, on_result)
  local params = { command = 'potok.server.' .. name, arguments = { vim.uri_from_bufnr(0), argument } }
  client:request('workspace/executeCommand', params, function(failure, result)
    if failure then
      complain(failure.message)
    elseif on_result then
      on_result(result)
    end
  end, 0)
end

--- The text of a command's range: the last selection if the range is that, else whole lines.
local function text_of(command)
  local first, last = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  local is_selection = first[2] == command.line1 and last[2] == command.line2 and vim.fn.visualmode() == 'v'
  local lines = is_selection and vim.fn.getregion(first, last) or vim.fn.getline(command.line1, command.line2)
  return table.concat(lines, '\n')
end

local function evaluate(client, command)
  execute(client, 'evaluate', command.args ~= '' and command.args or text_of(command), function(outcome)
    vim.notify(outcome.text, outcome.ok and vim.log.levels.INFO or vim.log.levels.ERROR)
  end)
end

--- In a terminal, where the program can read its input. No shell sees the file's name.
local function run(client, command)
  vim.cmd.update()
  local program = type(client.config.cmd) == 'table' and client.config.cmd[1] or M.binary()
  local line = { program, 'run', vim.api.nvim_buf_get_name(0), unpack(command.fargs) }
  local settings = client.settings.potok or client.settings
  for _, folder in ipairs(settings.include or {}) do
    vim.list_extend(line, { '-I', vim.startswith(folder, '/') and folder or vim.fs.joinpath(client.root_dir, folder) })
  end
  if vim.bo.filetype == 'sisal' and (settings.dialect or 'auto') ~= 'auto' then
    vim.list_extend(line, { '--lang', settings.dialect })
  end
  vim.cmd('belowright new')
  vim.fn.jobstart(line, { term = true })
end

local function open_graph(client)
  vim.cmd.update()
  local place = vim.lsp.util.make_position_params(0, client.offset_encoding)
  local answer = client:request_sync('potok/diagram', place, 5000, 0)
  execute(client, 'openGraph', vim.tbl_get(answer or {}, 'result', 'name') or vim.NIL)
end

local function define(name, action, options)
  vim.api.nvim_buf_create_user_command(0, name, function(command)
    local client = vim.lsp.get_clients({ name = 'potok', bufnr = 0 })[1]
    if client then
      action(client, command)
    else
      complain("Potok's server is not running; see :checkhealth vim.lsp")
    end
  end, options)
end

local function show_lenses(buffer, group)
  if vim.lsp.codelens.enable then
    return vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  -- Before Neovim 0.12 lenses do not follow the text by themselves.
  local function refresh()
    vim.lsp.codelens.refresh({ bufnr = buffer })
  end
  vim.api.nvim_create_autocmd({ 'TextChanged', 'InsertLeave' }, { group = group, buffer = buffer, callback = refresh })
  refresh()
end

--- Neovim itself only logs a server that it cannot find.
local function explain_missing_binary()
  local command = vim.lsp.config.potok.cmd
  if type(command) == 'table' and vim.fn.executable(command[1]) == 0 then
    local advice = "To install it, run `cargo install --locked --path .` in Potok's source folder."
    vim.notify_once(('The program `%s` was not found. %s'):format(command[1], advice), vim.log.levels.WARN)
  end
end

--- Sets up the current buffer, whose line comments begin with `comment`.
function M.set_up_buffer(comment)
  if vim.b.did_ftplugin then
    return
  end
  vim.b.did_ftplugin = 1
  vim.bo.commentstring = comment .. ' %s'
  vim.bo.comments = 's1:/*,mb:*,ex:*/,:' .. comment
  vim.bo.expandtab, vim.bo.shiftwidth, vim.bo.softtabstop = true, 2, -1
  vim.b.undo_ftplugin = 'setlocal commentstring< comments< expandtab< shiftwidth< softtabstop<'

  explain_missing_binary()
  define('PotokEval', evaluate, { nargs = '*', range = true, desc = 'Evaluate an expression, or the selection' })
  define('PotokRun', run, { nargs = '*', complete = 'file', desc = 'Run the file, with these flags' })
  define('PotokGraph', open_graph, { desc = 'Open the function under the cursor in the graph editor' })

  local group = vim.api.nvim_create_augroup('potok', { clear = false })
  vim.api.nvim_clear_autocmds({ group = group, buffer = 0 })
  vim.api.nvim_create_autocmd('LspAttach', {
    group = group,
    buffer = 0,
    callback = function(event)
      if vim.lsp.get_client_by_id(event.data.client_id).name ~= 'potok' then
        return
      end
      if vim.g.potok_inlay_hints ~= false then
        vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
      end
      if vim.g.potok_code_lenses ~= false then
        show_lenses(event.buf, group)
      end
    end,
  })
end

return M
