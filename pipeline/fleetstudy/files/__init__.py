"""Tables as people save them: any usual encoding, delimiter, packing or spreadsheet."""
