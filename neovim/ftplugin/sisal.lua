local potok = require('potok')
potok.set_up_buffer(potok.is_classic_sisal(vim.api.nvim_get_current_buf()) and '%' or '//')
