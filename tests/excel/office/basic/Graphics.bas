' In place of addin/Graphics.bas: LibreOffice's VBA has no tabs or chart series, so this uses its own objects.
Private chartPlace As String, chartRanges As String, chartsMade As Long

Private Function Native(ByVal sheetName As String) As Object
    Dim documents As Object, document As Object
    documents = StarDesktop.Components.createEnumeration()
    Do While documents.hasMoreElements()
        document = documents.nextElement()
        If document.Title = JobBook.Name Then Set Native = document.Sheets.getByName(sheetName)
    Loop
End Function

Public Function HoldsTables(ByVal sheet As Object) As Boolean
    HoldsTables = Native(sheet.Name).DataPilotTables.Count > 0
End Function

Public Sub RemoveGraphics(ByVal sheet As Object)
    Dim page As Object
    Set page = Native(sheet.Name).DrawPage
    Do While page.Count > 0
        page.remove page.getByIndex(0)
    Loop
End Sub

Public Function ColourTab(ByVal sheetName As String, ByVal colour As Long) As String
    Dim sheet As Object
    Set sheet = Native(sheetName)
    If colour = NO_COLOUR Then
        sheet.TabColor = -1
    Else
        sheet.TabColor = (colour Mod 256) * 65536 + ((colour \ 256) Mod 256) * 256 + colour \ 65536
    End If
    ColourTab = DONE
End Function

Public Function AddChart(ByVal sheetName As String, ByVal place As String) As String
    chartPlace = place
    chartRanges = ""
    AddChart = DONE
End Function

Public Function AddSeries(ByVal sheetName As String, ByVal chartType As Long, ByVal title As String, _
        ByVal categories As String, ByVal values As String, ByVal colour As Long) As String
    If chartRanges = "" Then chartRanges = categories
    chartRanges = chartRanges & "," & values
    AddSeries = DONE
End Function

Public Function FinishChart(ByVal sheetName As String, ByVal title As String, ByVal numberFormat As String, _
        ByVal legend As Boolean, ByVal firstOnTop As Boolean) As String
    Dim sheet As Object, place As Object, frame As Object, ranges As Variant, i As Long
    On Error GoTo Failed
    Set sheet = Native(sheetName)
    Set place = sheet.getCellRangeByName(chartPlace)
    Set frame = CreateUnoStruct("com.sun.star.awt.Rectangle")
    frame.X = place.Position.X
    frame.Y = place.Position.Y
    frame.Width = place.Size.Width
    frame.Height = place.Size.Height
    ranges = Split(chartRanges, ",")
    Dim addresses(UBound(ranges)) As Variant
    For i = 0 To UBound(ranges)
        addresses(i) = sheet.getCellRangeByName(ranges(i)).RangeAddress
    Next i
    chartsMade = chartsMade + 1
    sheet.Charts.addNewByName "Drawn" & chartsMade, frame, addresses, False, True
    FinishChart = DONE
    Exit Function
Failed:
    FinishChart = Failure(Err.Description)
End Function
