" The Site Construction Language. scltemplate.vim uses the cluster sclExpression inside its tags.
if exists('b:current_syntax')
  finish
endif

syntax case match

" Of two matches that start at the same place the later wins, so operators come before comments and keys.
syntax match sclOperator "&&\|||\|??\|[-+*.=!<>]=\=\|[/?]\|%}\@!"
syntax match sclNumber "\<\d\+\%(\.\d\+\)\="
syntax match sclBuiltin "\<\h\w*\ze\s*("
syntax match sclKeyword "\<\%(if\|then\|else\|while\|foreach\|in\|break\|continue\|return\|try\|catch\)\>"
syntax match sclKeyword "\<\%(function\|strict\|global\|bind\)\>"
syntax match sclConstant "\<\%(true\|false\|null\)\>"
syntax match sclVariable "\$\h\w*"
syntax match sclSpecialVariable "\$\%(Return\|ReadPath\|WritePath\|LinkPath\|LastPageLink\)\>"
syntax match sclFunction "#\h\w*"
syntax match sclArrow "->" nextgroup=sclKey skipwhite
syntax match sclKey "\h\w*" contained

syntax region sclText start=+"+ skip=+""+ end=+"+
syntax region sclText start=+'+ skip=+\\.+ end=+'+ contains=sclBadEscape,sclEscape
syntax region sclCommand start=+`+ skip=+``+ end=+`+
syntax match sclBadEscape "\\." contained
syntax match sclEscape "\\\%([nrt\\']\|u{\x\+}\)" contained

syntax match sclLineComment "//.*\|\%^#!.*" contains=@Spell
syntax region sclComment start="/\*" end="\*/" contains=@Spell

syntax cluster sclExpression contains=sclOperator,sclNumber,sclBuiltin,sclConstant,sclVariable,sclSpecialVariable
syntax cluster sclExpression add=sclFunction,sclArrow,sclText,sclCommand,sclComment

syntax region sclBind matchgroup=sclKeyword start="\<bind\ze\s\+\h\w*" matchgroup=NONE end="}"
      \ contains=sclPlaceholder,sclBinding,sclText,sclComment,sclLineComment
syntax match sclPlaceholder "\*\=\h\w*" contained
syntax region sclBinding start=":" end=";\|\ze}" contained contains=@sclExpression,sclLineComment,sclModifier
syntax match sclModifier "\<\%(SSI\|TEXT\|HTML\|RUN\)\>\%(\s*(\)\@!" contained

" A text may span any number of lines, and looks the same from either end.
syntax sync fromstart

highlight default link sclArrow Operator
highlight default link sclBadEscape Error
highlight default link sclBuiltin Function
highlight default link sclCommand Special
highlight default link sclComment Comment
highlight default link sclConstant Constant
highlight default link sclEscape SpecialChar
highlight default link sclFunction Function
highlight default link sclKey Identifier
highlight default link sclKeyword Keyword
highlight default link sclLineComment Comment
highlight default link sclModifier StorageClass
highlight default link sclNumber Number
highlight default link sclOperator Operator
highlight default link sclPlaceholder Type
highlight default link sclSpecialVariable Special
highlight default link sclText String
highlight default link sclVariable Identifier

let b:current_syntax = 'scl'
