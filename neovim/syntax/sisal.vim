if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'sisal'

syntax keyword sisalKeyword at case cross do dot else elseif end for if in initial let of old repeat returns then
syntax keyword sisalKeyword unless until when while contract forward function import interface module no operation
syntax keyword sisalKeyword out raw type error is replace tag
syntax keyword sisalType array record stream union boolean character complex integer null real string
syntax keyword sisalConstant false nil true
syntax match sisalReduction /\v<(value|sum|product|least|greatest|catenate)\ze\s+of>/
syntax match sisalNumber /\v<\d[0-9_]*(#\w+|(\.\.@![0-9_]*)?([eE][+-]?\d+)?)/
syntax region sisalString start=/"/ skip=/\\./ end=/"/ oneline
syntax region sisalCharacter start=/'/ skip=/\\./ end=/'/ oneline
syntax match sisalDirective /^\s*#\w*/
syntax match sisalComment "//.*" contains=@Spell
syntax region sisalComment start="/\*" end="\*/" contains=@Spell
syntax region sisalComment start="/?" end="?/" contains=@Spell
syntax match sisalDirective "//\$.*"
syntax region sisalDirective start="/\*\$" end="\*/"
syntax match sisalLive "//>"
if v:lua.require'potok'.is_classic_sisal(bufnr())
  syntax clear sisalKeyword sisalType sisalConstant sisalReduction sisalNumber sisalComment sisalLive
  syntax case ignore
  syntax keyword sisalKeyword at cross define dot else elseif end error for forward function global if in initial is let
  syntax keyword sisalKeyword of old otherwise repeat replace returns tag tagcase then type unless until when while
  syntax keyword sisalType array record stream union boolean character double_real integer null real
  syntax keyword sisalConstant false nil true
  syntax keyword sisalReduction value left right tree sum product least greatest catenate
  syntax match sisalNumber /\v<\d+(\.\d*)?([ed][+-]?\d+)?/
  syntax match sisalComment "%.*" contains=@Spell
  syntax match sisalDirective "%\$.*"
  syntax match sisalLive "%>>\@!"
endif
syntax sync minlines=200

highlight default link sisalKeyword Keyword
highlight default link sisalType Type
highlight default link sisalConstant Constant
highlight default link sisalReduction Function
highlight default link sisalNumber Number
highlight default link sisalString String
highlight default link sisalCharacter Character
highlight default link sisalDirective PreProc
highlight default link sisalComment Comment
highlight default link sisalLive SpecialComment
