if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'pifagor'

syntax keyword pifagorKeyword async block break const else funcdef prefunc return typedef
syntax keyword pifagorType bool char datalist delaylist error float func int parlist signal spec
syntax keyword pifagorFunction dup in type value
syntax keyword pifagorConstant false nil true ZERODIVIDE
syntax match pifagorConstant /\<\u\+ERROR\>/
syntax match pifagorOperator /<<\|>>>\@!\|[:^]/
syntax match pifagorNumber /\v-?<\d+(\.\d+)?([eE][+-]?\d+)?/
syntax region pifagorString start=/"/ skip=/\\./ end=/"/ oneline
syntax region pifagorCharacter start=/'/ skip=/\\./ end=/'/ oneline
syntax match pifagorComment "//.*" contains=@Spell
syntax region pifagorComment start="/\*" end="\*/" contains=@Spell
syntax match pifagorLive "//>"
syntax sync minlines=200

highlight default link pifagorKeyword Keyword
highlight default link pifagorType Type
highlight default link pifagorFunction Function
highlight default link pifagorConstant Constant
highlight default link pifagorOperator Operator
highlight default link pifagorNumber Number
highlight default link pifagorString String
highlight default link pifagorCharacter Character
highlight default link pifagorComment Comment
highlight default link pifagorLive SpecialComment
