<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
  <ShortName>csearch</ShortName>
  <Description>Search code with a regex</Description>
  <InputEncoding>UTF-8</InputEncoding>
  <Image type="image/svg+xml">{origin}/assets/icon.svg</Image>
  <Url type="text/html" template="{origin}/?q={searchTerms}"/>
</OpenSearchDescription>
