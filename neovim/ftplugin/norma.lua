require('potok').set_up_buffer('!')
