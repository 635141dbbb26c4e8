" A template of SCL: its tags, over HTML, XML or plain text as the file's extension says.
if exists('b:current_syntax')
  finish
endif

" A tag may stand anywhere in the markup, in a script or in a style. The cluster sclHosts has all those places.
if expand('%:e') =~? '^\%(xml\|rss\|atom\)$'
  runtime! syntax/xml.vim
  syntax cluster sclHosts contains=xml.*,dtd.*
elseif expand('%:e') =~? '^\%([sx]\=html\|htm\|top\|bot\)$'
  runtime! syntax/html.vim
  syntax cluster sclHosts contains=html.*,css.*,javaScript.*
endif
unlet! b:current_syntax

syntax include @sclScript <sfile>:p:h/scl.vim

syntax region sclValueTag matchgroup=sclDelimiter start="{{[{%]\@!" end="}}" containedin=@sclHosts
      \ contains=@sclExpression,sclTagComment
syntax region sclCommandTag matchgroup=sclDelimiter start="{%" end="%}" containedin=@sclHosts
      \ contains=@sclExpression,sclTagComment,sclTagWord
syntax region sclVerbatim matchgroup=sclDelimiter start="{%\s*verbatim\s*%}" end="{%\s*end\s*%}" containedin=@sclHosts

syntax match sclTagWord "\<\%(if\|else\|foreach\|in\|include\|layout\|verbatim\|end\)\>" contained
syntax match sclTagWord "\<block\>" contained nextgroup=sclBlockName skipwhite
syntax match sclBlockName "\h\w*" contained
syntax match sclTagComment "//.\{-}\ze\%([%}]}\|$\)" contained

highlight default link sclBlockName Type
highlight default link sclDelimiter PreProc
highlight default link sclTagComment Comment
highlight default link sclTagWord Keyword

let b:current_syntax = 'scltemplate'
