//! The canned replies, indented as registries send them.

const HEAD: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>\n<epp xmlns=\"urn:ietf:params:xml:ns:epp-1.0\">";

pub(crate) fn greeting() -> String {
    format!(
        "{HEAD}<greeting><svID>Benchmark</svID><svDate>2027-01-01T00:00:00Z</svDate><svcMenu><version>1.0</version>\
         <lang>en</lang><objURI>urn:ietf:params:xml:ns:domain-1.0</objURI></svcMenu><dcp><access><all/></access><statement>\
         <purpose><prov/></purpose><recipient><ours/></recipient><retention><stated/></retention></statement></dcp></greeting></epp>"
    )
}

pub(crate) fn response(code: u16, data: &str, id: &str) -> String {
    format!(
        "{HEAD}
  <response>
    <result code=\"{code}\">
      <msg>Command completed successfully</msg>
    </result>{data}
    <trID>
      <clTRID>{id}</clTRID>
      <svTRID>BENCH-0123456789</svTRID>
    </trID>
  </response>
</epp>"
    )
}

pub(crate) fn check<'a>(names: impl Iterator<Item = &'a str>, id: &str) -> String {
    let mut data =
        "\n    <resData>\n      <domain:chkData xmlns:domain=\"urn:ietf:params:xml:ns:domain-1.0\">".to_owned();
    for name in names {
        data.extend([
            "\n        <domain:cd>\n          <domain:name avail=\"1\">",
            name,
            "</domain:name>\n        </domain:cd>",
        ]);
    }
    response(1000, &(data + "\n      </domain:chkData>\n    </resData>"), id)
}

pub(crate) fn create(name: &str, id: &str) -> String {
    let data = format!(
        r#"
    <resData>
      <domain:creData xmlns:domain="urn:ietf:params:xml:ns:domain-1.0">
        <domain:name>{name}</domain:name>
        <domain:crDate>2027-01-01T00:00:00.0Z</domain:crDate>
        <domain:exDate>2028-01-01T00:00:00.0Z</domain:exDate>
      </domain:creData>
    </resData>"#
    );
    response(1000, &data, id)
}

pub(crate) fn info(id: &str) -> String {
    let data = r#"
    <resData>
      <domain:infData xmlns:domain="urn:ietf:params:xml:ns:domain-1.0">
        <domain:name>bench.test</domain:name>
        <domain:roid>D1234567-BENCH</domain:roid>
        <domain:status s="clientTransferProhibited"/>
        <domain:status s="clientDeleteProhibited"/>
        <domain:registrant>holder-01</domain:registrant>
        <domain:contact type="admin">admin-01</domain:contact>
        <domain:contact type="tech">tech-01</domain:contact>
        <domain:ns>
          <domain:hostObj>ns1.bench.test</domain:hostObj>
          <domain:hostObj>ns2.bench.test</domain:hostObj>
        </domain:ns>
        <domain:host>ns1.bench.test</domain:host>
        <domain:host>ns2.bench.test</domain:host>
        <domain:clID>registrar</domain:clID>
        <domain:crID>registrar</domain:crID>
        <domain:crDate>2020-03-04T05:06:07.0Z</domain:crDate>
        <domain:upID>registrar</domain:upID>
        <domain:upDate>2025-03-04T05:06:07.0Z</domain:upDate>
        <domain:exDate>2028-03-04T05:06:07.0Z</domain:exDate>
        <domain:authInfo>
          <domain:pw>Benchmark-code-1</domain:pw>
        </domain:authInfo>
      </domain:infData>
    </resData>"#;
    response(1000, data, id)
}
