-- The entry of the Neovim plugin, where plugin managers look for one. The rest is in neovim/.
if vim.g.loaded_potok then
  return
end
vim.g.loaded_potok = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('Potok needs Neovim 0.11 or later', vim.log.levels.WARN)
  return
end

local root = vim.fs.dirname(vim.fs.dirname(debug.getinfo(1, 'S').source:sub(2)))
vim.opt.runtimepath:append(vim.fs.joinpath(vim.fs.abspath(root), 'neovim'))

vim.filetype.add({
  extension = {
    sis = 'sisal',
    sisal = 'sisal',
    norma = 'norma',
    hop = 'norma',
    hin = 'norma',
    pfg = 'pifagor',
    pif = 'pifagor',
  },
  -- A pattern that answers nothing leaves assembly to Neovim's own rule for `.s`.
  pattern = {
    ['.*%.s'] = function(_, buffer)
      return require('potok').looks_like_sisal(buffer) and 'sisal' or nil
    end,
  },
})

vim.lsp.enable('potok')
