' In place of addin/Graphics.bas: LibreOffice's VBA has no tabs or chart series, so this uses its own objects.
Private chartsMade As Long

Public Function HoldsTables(ByVal sheet As Object) As Boolean
    HoldsTables = NativeSheet(sheet).DataPilotTables.Count > 0
End Function

Public Sub RemoveGraphics(ByVal sheet As Object)
    Dim page As Object
    Set page = NativeSheet(sheet).DrawPage
    Do While page.Count > 0
        page.remove page.getByIndex(0)
    Loop
End Sub

Public Sub ColourTab(ByVal sheet As Object, ByVal colour As Long)
    Dim native As Object
    Set native = NativeSheet(sheet)
    If colour = NO_COLOUR Then
        native.TabColor = -1
    Else
        native.TabColor = (colour Mod 256) * 65536 + ((colour \ 256) Mod 256) * 256 + colour \ 65536
    End If
End Sub

Public Sub PlacePicture(ByVal place As Object, ByVal path As String, ByVal proportion As Double, ByVal description As String)
    Dim cells As Object, picture As Object, size As Object, provider As Object
    Set cells = place.CellRange
    Set picture = NativeBook(JobBook).createInstance("com.sun.star.drawing.GraphicObjectShape")
    Set provider = CreateUnoService("com.sun.star.graphic.GraphicProvider")
    picture.Graphic = provider.queryGraphic(Array(Setting("URL", ConvertToURL(path))))
    cells.Spreadsheet.DrawPage.add picture
    Set size = cells.Size
    If size.Width > size.Height * proportion Then size.Width = size.Height * proportion Else size.Height = size.Width / proportion
    picture.Position = cells.Position
    picture.Size = size
End Sub

Public Sub DrawChart(ByVal place As Object, ByVal title As String, ByVal legend As Boolean, _
        ByVal firstOnTop As Boolean, ByVal numberFormat As String, ByVal axisEnd As Double, ByVal categories As String, _
        ByRef fields As Variant, ByVal first As Long)
    Dim sheet As Object, frame As Object, i As Long
    Set sheet = place.CellRange.Spreadsheet
    Set frame = CreateUnoStruct("com.sun.star.awt.Rectangle")
    frame.X = place.CellRange.Position.X
    frame.Y = place.CellRange.Position.Y
    frame.Width = place.CellRange.Size.Width
    frame.Height = place.CellRange.Size.Height
    Dim addresses((UBound(fields) - first + 1) \ 4) As Variant
    addresses(0) = sheet.getCellRangeByName(categories).RangeAddress
    For i = 1 To UBound(addresses)
        addresses(i) = sheet.getCellRangeByName(fields(first + 4 * i - 3)).RangeAddress
    Next i
    chartsMade = chartsMade + 1
    sheet.Charts.addNewByName "Drawn" & chartsMade, frame, addresses, False, True
End Sub

Public Function CountGraphics(ByVal sheet As Object) As String
    Dim native As Object
    Set native = NativeSheet(sheet)
    CountGraphics = native.Charts.Count & FieldMark() & (native.DrawPage.Count - native.Charts.Count)
End Function
