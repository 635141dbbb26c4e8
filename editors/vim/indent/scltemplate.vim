" A template is indented as it would be without a file type of its own.
if expand('%:e') =~? '^\%(xml\|rss\|atom\)$'
  runtime! indent/xml.vim
elseif expand('%:e') !=? 'txt'
  runtime! indent/html.vim
endif
