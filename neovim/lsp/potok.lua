-- `vim.lsp.config('potok', { ... })` overrides any of this.
return {
  cmd = { require('potok').binary(), 'lsp' },
  filetypes = { 'sisal', 'norma', 'pifagor' },
  root_dir = function(buffer, start)
    local name = vim.api.nvim_buf_get_name(buffer)
    start(vim.fs.root(buffer, '.git') or (name == '' and vim.fn.getcwd() or vim.fs.dirname(name)))
  end,
}
