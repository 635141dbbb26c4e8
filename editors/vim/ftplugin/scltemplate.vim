" How comments are written in a template. One in HTML's form would reach the visitor, and its tags would run.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

let &l:commentstring = '{% /* %s */ %}'
let b:undo_ftplugin = 'setlocal commentstring<'
