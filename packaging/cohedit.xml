<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-cohedit">
    <comment>cohedit network</comment>
    <sub-class-of type="application/json"/>
    <icon name="cohedit"/>
    <glob pattern="*.cohedit"/>
  </mime-type>
</mime-info>
